# The library as WebAssembly, with the functions of the public API that web/src/engine/ calls.
set(functions
    cb_call_new cb_call_free cb_call_add_operand cb_call_set cb_run
    cb_result_free cb_result_render malloc free)
list(TRANSFORM functions PREPEND _)
list(JOIN functions , functions)

add_executable(canbound_web ${canbound_objects})
set_target_properties(canbound_web PROPERTIES OUTPUT_NAME canbound LINKER_LANGUAGE C)
target_link_directories(canbound_web PRIVATE ${CANBOUND_DEPS_LIBRARY_DIRS})
target_link_libraries(canbound_web PRIVATE ${canbound_libraries})
# Optimising once more while linking takes longer than compiling, and gains little.
target_link_options(canbound_web PRIVATE
    -O1 -Wl,--strip-all --no-entry -sEXPORTED_FUNCTIONS=${functions}
    -sEXPORTED_RUNTIME_METHODS=addFunction,UTF8ToString,allocateUTF8 -sALLOW_TABLE_GROWTH
    -sMODULARIZE -sENVIRONMENT=worker -sDYNAMIC_EXECUTION=0 -sASSERTIONS=0 -sWASM_BIGINT
    -sALLOW_MEMORY_GROWTH -sINITIAL_MEMORY=32MB -sTOTAL_STACK=8MB)
