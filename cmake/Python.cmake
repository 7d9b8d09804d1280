# The Python package in python/ of the build folder, and its wheel in dist/. They are linked from
# the objects of the main build.

# The distribution's Python comes first: it is the one that sees python3-can and canmatrix.
find_program(CANBOUND_PYTHON python3 HINTS /usr/bin)
# A Python that was built without the sanitizers cannot load a library built with them.
if(NOT CANBOUND_PYTHON OR CANBOUND_SANITIZE OR CMAKE_CROSSCOMPILING)
  return()
endif()

# Where a distribution has no static archive, the wheel needs the shared library.
set(wheel_libraries "")
foreach(name ${CANBOUND_DEPS_LIBRARIES})
  find_library(CANBOUND_ARCHIVE_${name} NAMES lib${name}.a ${name}
               HINTS ${CANBOUND_DEPS_LIBRARY_DIRS})
  mark_as_advanced(CANBOUND_ARCHIVE_${name})
  list(APPEND wheel_libraries ${CANBOUND_ARCHIVE_${name}})
endforeach()
list(APPEND wheel_libraries ${CANBOUND_ARCHIVE_z} Threads::Threads ${CMAKE_DL_LIBS} m)

add_library(canbound_wheel_library MODULE EXCLUDE_FROM_ALL ${canbound_objects})
add_executable(canbound_wheel_program EXCLUDE_FROM_ALL src/cli/main.c
               $<TARGET_OBJECTS:canbound_cli> ${canbound_objects})
target_include_directories(canbound_wheel_program PRIVATE src)
target_link_libraries(canbound_wheel_program PRIVATE $<TARGET_NAME_IF_EXISTS:MPI::MPI_C>)
foreach(target canbound_wheel_library canbound_wheel_program)
  target_sources(${target} PRIVATE python/tools/entropy.c)
  target_link_libraries(${target} PRIVATE canbound_flags ${wheel_libraries})
  # Python has a zlib and an expat of its own, which must not be mixed up with these.
  target_link_options(${target} PRIVATE -s LINKER:--exclude-libs,ALL)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME canbound
                        LIBRARY_OUTPUT_DIRECTORY wheel RUNTIME_OUTPUT_DIRECTORY wheel)
endforeach()

file(GLOB_RECURSE python_sources CONFIGURE_DEPENDS python/*.py python/*.in python/*.txt)
set(wheel_files ${CANBOUND_PYTHON} -B ${PROJECT_SOURCE_DIR}/python/tools/wheel_files.py)
set(gathered python/canbound-${PROJECT_VERSION}.dist-info/WHEEL)
add_custom_command(OUTPUT ${gathered} VERBATIM
                   COMMAND ${wheel_files} gather python ${PROJECT_VERSION}
                           $<TARGET_FILE:canbound_wheel_library>
                           $<TARGET_FILE:canbound_wheel_program>
                   DEPENDS canbound_wheel_library canbound_wheel_program ${python_sources})
add_custom_target(canbound_python DEPENDS ${gathered})
add_custom_target(canbound_wheel COMMAND ${wheel_files} pack python dist VERBATIM)
add_dependencies(canbound_wheel canbound_python)
