# The fuzz targets read from memory, whatever path an input names.
target_link_options(helpers_fuzz INTERFACE LINKER:--wrap=cb_input_open)

# Compiled in every build, for the warnings and the linter.
add_library(fuzz_entry OBJECT ${CMAKE_CURRENT_LIST_DIR}/libfuzzer/main.c)
target_link_libraries(fuzz_entry PUBLIC helpers_fuzz)

if(CANBOUND_SANITIZE AND CMAKE_C_COMPILER_ID MATCHES Clang)
  add_executable(canbound_fuzz)
  target_link_libraries(canbound_fuzz PRIVATE fuzz_entry)
  target_link_options(canbound_fuzz PRIVATE -fsanitize=fuzzer)
  canbound_test(fuzz/libfuzzer ${CANBOUND_PYTHON} ${PROJECT_SOURCE_DIR}/tools/fuzz.py
                $<TARGET_FILE:canbound_fuzz> --replay)
endif()
