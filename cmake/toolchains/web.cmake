# WebAssembly, with Debian's emscripten. There are no threads, and the library is static only.
include(/usr/share/emscripten/cmake/Modules/Platform/Emscripten.cmake)

# Starting emcc takes longer than compiling most files, so its clang is called directly, with the
# flags that emcc would give it.
if(NOT CANBOUND_WEB_CLANG)
  execute_process(COMMAND em-config CLANG_ADD_VERSION OUTPUT_VARIABLE version
                  OUTPUT_STRIP_TRAILING_WHITESPACE)
  execute_process(COMMAND emcc --cflags OUTPUT_VARIABLE flags OUTPUT_STRIP_TRAILING_WHITESPACE)
  set(CANBOUND_WEB_CLANG "clang-${version} ${flags}" CACHE INTERNAL "")
endif()
set(CMAKE_C_COMPILE_OBJECT
    "${CANBOUND_WEB_CLANG} <DEFINES> <INCLUDES> <FLAGS> -o <OBJECT> -c <SOURCE>")
