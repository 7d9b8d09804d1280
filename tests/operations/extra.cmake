# Built as a user builds it. In a second, periods of 10 and 20 ms give 100 and 50 frames.
add_executable(example_in_memory ${PROJECT_SOURCE_DIR}/examples/library/in_memory.c)
target_link_libraries(example_in_memory PRIVATE canbound::canbound canbound_flags)
canbound_test(operations/example $<TARGET_FILE:example_in_memory>)
set_tests_properties(operations/example PROPERTIES PASS_REGULAR_EXPRESSION
                     "^0x100 sent 100\n0x200 sent 50\n0x100 seen 100\n0x200 seen 50\n$")
