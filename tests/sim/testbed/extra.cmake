# The example driver, built as a user builds it: on the public headers and the shared library.
set(example ${PROJECT_SOURCE_DIR}/examples/sja1000)
add_executable(example_sja1000 ${example}/main.c ${example}/driver.c)
add_library(example_sja1000_adapter MODULE ${example}/adapter.c ${example}/driver.c)
foreach(target example_sja1000 example_sja1000_adapter)
  target_link_libraries(${target} PRIVATE canbound::canbound canbound_flags)
endforeach()
canbound_test(sim/testbed/example $<TARGET_FILE:example_sja1000> ${example}/traffic.yaml)
