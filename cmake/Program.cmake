# The program, which sees the public headers only.

file(GLOB cli_sources CONFIGURE_DEPENDS src/cli/*.c)

# All but main(), for the writer of the manual and for tests.
list(FILTER cli_sources EXCLUDE REGEX "/main\\.c$")
add_library(canbound_cli OBJECT ${cli_sources})
target_include_directories(canbound_cli PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(canbound_cli PUBLIC canbound_flags canbound_static)
canbound_check_includes(canbound_cli cli cli)
add_executable(canbound src/cli/main.c)
target_link_libraries(canbound PRIVATE canbound_cli)
if(CANBOUND_MPI)
  find_package(MPI REQUIRED COMPONENTS C)
  target_link_libraries(canbound_cli PUBLIC MPI::MPI_C)
  target_compile_definitions(canbound_cli PRIVATE CANBOUND_MPI)
endif()
