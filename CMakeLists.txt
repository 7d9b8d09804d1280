cmake_minimum_required(VERSION 3.18)
project(canbound VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Worst-case timing analysis, simulation and tracing of CAN buses")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(CANBOUND_TESTS "Build the tests and the examples (needs cmocka and Python)" OFF)
option(CANBOUND_WERROR "Treat compiler warnings as errors" OFF)
option(CANBOUND_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(CANBOUND_MPI "Run simulation campaigns under MPI" OFF)
if(top_level AND NOT CMAKE_BUILD_TYPE AND NOT CANBOUND_SANITIZE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(CANBOUND_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

include(GNUInstallDirs)
include(cmake/Layers.cmake)
include(cmake/Program.cmake)
include(cmake/Install.cmake)

if(CANBOUND_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
