# WebAssembly, with Debian's emscripten. There are no threads, and the library is static only.
include(/usr/share/emscripten/cmake/Modules/Platform/Emscripten.cmake)
