add_executable(canbound_attack ${CMAKE_CURRENT_LIST_DIR}/long/main.c)
target_link_libraries(canbound_attack PRIVATE helpers_witness)
