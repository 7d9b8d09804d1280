# Builds the examples against an installed canbound or, with -DCANBOUND_FOLDER=PATH, against a
# checkout as a subproject.
cmake_minimum_required(VERSION 3.18)
project(analyze LANGUAGES C)

if(CANBOUND_FOLDER)
  add_subdirectory(${CANBOUND_FOLDER} canbound EXCLUDE_FROM_ALL)
else()
  find_package(canbound 0.1 REQUIRED)
endif()

add_executable(analyze analyze.c)
target_link_libraries(analyze PRIVATE canbound::canbound)

add_executable(analyze_static analyze.c)
target_link_libraries(analyze_static PRIVATE canbound::static)

add_executable(in_memory in_memory.c)
target_link_libraries(in_memory PRIVATE canbound::canbound)
