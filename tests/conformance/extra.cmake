add_library(broken_device MODULE ${CMAKE_CURRENT_LIST_DIR}/broken/device.c
                                 ${CMAKE_CURRENT_LIST_DIR}/variant_device.c)
target_link_libraries(broken_device PRIVATE canbound_internal)

# These two judge the suite and not the code, so once is enough. gcov comes with gcc.
if(NOT CANBOUND_SANITIZE)
  canbound_test(conformance/mutations ${CANBOUND_PYTHON} ${CMAKE_CURRENT_LIST_DIR}/mutate.py
                ${CMAKE_C_COMPILER})
endif()
if(NOT CANBOUND_SANITIZE AND CMAKE_C_COMPILER_ID STREQUAL GNU)
  # Its own copy of the controller takes the place of the library's.
  file(GLOB core CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/controller/*.c)
  add_library(counted_controller OBJECT ${core})
  target_compile_options(counted_controller PRIVATE --coverage -O0)
  target_link_libraries(counted_controller PRIVATE canbound_controller)
  add_executable(counted_devices ${CMAKE_CURRENT_LIST_DIR}/test_devices.c)
  target_link_libraries(counted_devices PRIVATE counted_controller helpers_conformance --coverage)
  canbound_test(conformance/coverage ${CANBOUND_PYTHON} ${CMAKE_CURRENT_LIST_DIR}/coverage.py
                $<TARGET_FILE:counted_devices> "$<TARGET_OBJECTS:counted_controller>")
endif()
