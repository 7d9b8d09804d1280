# The tests import the package from the build folder.
if(TARGET canbound_python)
  set_target_properties(canbound_python PROPERTIES EXCLUDE_FROM_ALL OFF)
endif()
