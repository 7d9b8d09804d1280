# The program with an allocator that fails on request. It stands on glibc's own, or a sanitizer's.
include(CheckFunctionExists)
check_function_exists(__libc_malloc CANBOUND_HAS_LIBC_MALLOC)
if(CANBOUND_HAS_LIBC_MALLOC)
  add_executable(canbound_starved ${PROJECT_SOURCE_DIR}/src/cli/main.c
                                  ${CMAKE_CURRENT_LIST_DIR}/starved/allocator.c)
  target_link_libraries(canbound_starved PRIVATE canbound_cli)
  target_compile_definitions(canbound_starved PRIVATE $<$<BOOL:${CANBOUND_SANITIZE}>:SANITIZED>)
endif()
