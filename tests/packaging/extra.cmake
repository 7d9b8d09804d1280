# The tests build the example as users do. This build is for the warnings and the linter.
add_executable(example_analyze ${PROJECT_SOURCE_DIR}/examples/library/analyze.c)
target_link_libraries(example_analyze PRIVATE canbound::canbound canbound_flags)
