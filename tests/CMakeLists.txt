# Every tests/FOLDER/test_NAME.c or .py is the test FOLDER/NAME. The other C files of a folder are
# linked into each of its tests. A folder's extra.cmake adds what does not fit this pattern.

pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
# The distribution's Python comes first: it is the one that sees python3-can and canmatrix.
find_program(CANBOUND_PYTHON python3 HINTS /usr/bin REQUIRED)
get_filename_component(default_shared ${PROJECT_SOURCE_DIR}/../shared ABSOLUTE)
set(CANBOUND_SHARED ${default_shared} CACHE PATH "The folder with the public corpus")
set(canbound_test_environment
    CANBOUND=$<TARGET_FILE:canbound> CANBOUND_SOURCE=${PROJECT_SOURCE_DIR}
    CANBOUND_SHARED=${CANBOUND_SHARED} CANBOUND_BUILD=${PROJECT_BINARY_DIR}
    CANBOUND_SANITIZE=$<BOOL:${CANBOUND_SANITIZE}>
    PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/support PYTHONDONTWRITEBYTECODE=1)

# Registers a test. Exit status 77 reports a skip.
function(canbound_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${canbound_test_environment}"
                       SKIP_RETURN_CODE 77 TIMEOUT 600)
endfunction()

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC canbound_internal PkgConfig::CMOCKA)
target_compile_definitions(test_support PRIVATE SOURCE_FOLDER="${PROJECT_SOURCE_DIR}"
                                                SHARED_FOLDER="${CANBOUND_SHARED}")

file(GLOB_RECURSE test_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     test_*.c test_*.py)
foreach(test_file ${test_files})
  string(REGEX REPLACE "test_([^/]*)\\.(c|py)$" "\\1" name ${test_file})
  if(test_file MATCHES "\\.py$")
    canbound_test(${name} ${CANBOUND_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/${test_file})
    continue()
  endif()
  get_filename_component(folder ${test_file} DIRECTORY)
  string(MAKE_C_IDENTIFIER test_${name} target)
  string(MAKE_C_IDENTIFIER helpers_${folder} helpers)
  file(GLOB helper_sources CONFIGURE_DEPENDS ${folder}/*.c)
  list(FILTER helper_sources EXCLUDE REGEX "/test_[^/]*$")
  if(helper_sources AND NOT TARGET ${helpers})
    add_library(${helpers} STATIC ${helper_sources})
    target_link_libraries(${helpers} PUBLIC test_support)
  endif()
  add_executable(${target} ${test_file})
  target_link_libraries(${target} PRIVATE $<TARGET_NAME_IF_EXISTS:${helpers}> test_support)
  canbound_test(${name} ${target})
endforeach()

file(GLOB_RECURSE extras CONFIGURE_DEPENDS extra.cmake)
foreach(extra ${extras})
  include(${extra})
endforeach()
