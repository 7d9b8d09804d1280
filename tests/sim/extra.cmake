# The default build has no MPI. Its test gets a program that differs in the one file that uses it.
set(MPI_EXECUTABLE_SUFFIX .mpich)
find_package(MPI QUIET COMPONENTS C)
if(MPI_C_FOUND)
  add_executable(canbound_mpi ${PROJECT_SOURCE_DIR}/src/cli/main.c
                              ${PROJECT_SOURCE_DIR}/src/cli/cluster.c)
  add_dependencies(canbound_mpi canbound_cli)
  target_compile_definitions(canbound_mpi PRIVATE CANBOUND_MPI)
  target_link_libraries(canbound_mpi PRIVATE
      "$<FILTER:$<TARGET_OBJECTS:canbound_cli>,EXCLUDE,/cluster\\.c\\.o$>"
      canbound_internal MPI::MPI_C)
endif()
