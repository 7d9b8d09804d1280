# The program. Each file src/cli/commands/NAME.c defines the command `cli_command_NAME`.

file(GLOB cli_sources CONFIGURE_DEPENDS src/cli/*.c)
file(GLOB command_sources CONFIGURE_DEPENDS src/cli/commands/*.c)
set(command_list "")
foreach(source ${command_sources})
  get_filename_component(name ${source} NAME_WE)
  string(APPEND command_list "CLI_COMMAND(${name})\n")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/command_list.inc CONTENT "${command_list}")

# All but main(), for the writer of the manual and for tests.
list(FILTER cli_sources EXCLUDE REGEX "/main\\.c$")
add_library(canbound_cli OBJECT ${cli_sources} ${command_sources})
target_link_libraries(canbound_cli PUBLIC canbound_internal)
add_executable(canbound src/cli/main.c)
target_link_libraries(canbound PRIVATE canbound_cli)
if(CANBOUND_MPI)
  find_package(MPI REQUIRED COMPONENTS C)
  target_link_libraries(canbound_cli PUBLIC MPI::MPI_C)
  target_compile_definitions(canbound_cli PRIVATE CANBOUND_MPI)
endif()
