# The library, one object library to a folder of src/.
#
# A layer may include the headers of the layers that it names, and of those below them. The build
# fails if it includes any other.

find_package(PkgConfig REQUIRED)
if(CANBOUND_CROSS_LIBRARIES)
  # The machine's own libraries must not be found.
  set(ENV{PKG_CONFIG_LIBDIR} ${CANBOUND_CROSS_LIBRARIES}/lib/pkgconfig)
  unset(ENV{PKG_CONFIG_PATH})
endif()
set(canbound_packages yaml-0.1 expat zlib minizip)
if(CANBOUND_LIBDEFLATE)
  pkg_check_modules(CANBOUND_DEFLATE QUIET libdeflate)
endif()
if(CANBOUND_LIBDEFLATE AND CANBOUND_DEFLATE_FOUND)
  list(APPEND canbound_packages libdeflate)
endif()
pkg_check_modules(CANBOUND_DEPS REQUIRED IMPORTED_TARGET ${canbound_packages})
set(canbound_libraries PkgConfig::CANBOUND_DEPS ${CMAKE_DL_LIBS} m)
if(NOT EMSCRIPTEN)
  find_package(Threads REQUIRED)
  list(APPEND canbound_libraries Threads::Threads)
endif()
if(WIN32)
  list(APPEND canbound_libraries ws2_32 winmm)
endif()

add_library(canbound_flags INTERFACE)
target_include_directories(canbound_flags INTERFACE ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(canbound_flags INTERFACE _XOPEN_SOURCE=700 _FILE_OFFSET_BITS=64)
target_compile_options(canbound_flags INTERFACE -Wall -Wextra -Wconversion -Wshadow -Wvla
                       -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -ffp-contract=off
                       $<$<BOOL:${CANBOUND_WERROR}>:-Werror>)
if(WIN32)
  # The compiler would check formats against Microsoft's printf(), but mingw-w64's own is linked.
  # Its isfinite() and isnan() draw a false warning.
  target_compile_options(canbound_flags INTERFACE -Wno-format -Wno-float-conversion)
  # A program needs no DLL beside it, and has the stack that Linux gives.
  target_link_options(canbound_flags INTERFACE -static -Wl,--stack,8388608
                                               $<$<CONFIG:Release>:-s>)
endif()

# Makes `target` fail to build if src/FOLDER includes a header of a folder that is not `allowed`.
function(canbound_check_includes target folder allowed)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${folder}/*.[ch])
  set(script ${PROJECT_SOURCE_DIR}/cmake/CheckIncludes.cmake)
  set(stamp ${PROJECT_BINARY_DIR}/generated/${folder}.checked)
  list(JOIN allowed "|" allowed)
  add_custom_command(OUTPUT ${stamp} DEPENDS ${files} ${script} VERBATIM
                     COMMAND ${CMAKE_COMMAND} -DFOLDER=${PROJECT_SOURCE_DIR}/src/${folder}
                             -DALLOWED=${allowed} -DSTAMP=${stamp} -P ${script}
                     COMMENT "Checking what src/${folder} includes")
  target_sources(${target} PRIVATE ${stamp})
endfunction()

function(canbound_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${name}/*.c)
  list(TRANSFORM ARGN PREPEND canbound_ OUTPUT_VARIABLE below)
  add_library(canbound_${name} OBJECT ${sources})
  target_include_directories(canbound_${name} PUBLIC ${PROJECT_SOURCE_DIR}/src
                                                     ${PROJECT_BINARY_DIR}/generated)
  target_link_libraries(canbound_${name} PUBLIC canbound_flags ${below} ${canbound_libraries})
  if(WIN32 OR EMSCRIPTEN)
    target_compile_options(canbound_${name} PRIVATE "SHELL:-include os/libc.h")
  endif()
  set(canbound_objects ${canbound_objects} $<TARGET_OBJECTS:canbound_${name}> PARENT_SCOPE)

  set(visible ${name})
  foreach(layer ${ARGN})
    list(APPEND visible ${visible_to_${layer}})
  endforeach()
  list(REMOVE_DUPLICATES visible)
  set(visible_to_${name} ${visible} PARENT_SCOPE)
  canbound_check_includes(canbound_${name} ${name} "${visible}")
endfunction()

# Lets a layer include the bytes of one of its files, as "embedded/NAME.inc".
function(canbound_embed layer path)
  set(source ${PROJECT_SOURCE_DIR}/src/${layer}/${path})
  get_filename_component(name ${path} NAME)
  file(READ ${source} bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/embedded/${name}.inc
       CONTENT "${bytes}\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
endfunction()

canbound_layer(protocol)
canbound_layer(controller protocol)
canbound_layer(os)
canbound_layer(base protocol os)
canbound_layer(network base)
canbound_layer(formats network)
canbound_layer(analysis network)
canbound_layer(sim formats controller)
canbound_layer(trace formats analysis)
canbound_layer(conformance formats controller)
canbound_layer(bittiming base)
canbound_layer(witness analysis sim)
canbound_layer(optimize witness)
canbound_layer(decode formats controller)
canbound_layer(render base)
canbound_layer(operations render optimize bittiming trace conformance decode)
canbound_embed(render html/theme.css)
canbound_embed(render html/style.css)
canbound_embed(render html/script.js)
target_compile_definitions(canbound_base PRIVATE CANBOUND_VERSION="${PROJECT_VERSION}")
if(libdeflate IN_LIST canbound_packages)
  target_compile_definitions(canbound_formats PRIVATE CANBOUND_LIBDEFLATE)
endif()

add_library(canbound_static STATIC ${canbound_objects})
if(EMSCRIPTEN)
  set_target_properties(canbound_static PROPERTIES OUTPUT_NAME canbound)
  target_include_directories(canbound_static INTERFACE ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(canbound_static INTERFACE ${canbound_libraries})
  return()
endif()
add_library(canbound_shared SHARED ${canbound_objects})
set_target_properties(canbound_static canbound_shared PROPERTIES OUTPUT_NAME canbound)
set_target_properties(canbound_shared PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
target_link_libraries(canbound_shared PRIVATE canbound_flags ${canbound_libraries})
# Installed, the static library names what it needs plainly, so its users need no pkg-config.
set(plain_libraries ${CANBOUND_DEPS_LIBRARIES} pthread ${CMAKE_DL_LIBS} m)
target_link_libraries(canbound_static INTERFACE "$<BUILD_INTERFACE:${canbound_libraries}>"
                                                "$<INSTALL_INTERFACE:${plain_libraries}>")
foreach(library canbound_static canbound_shared)
  target_include_directories(${library} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()
set_target_properties(canbound_shared PROPERTIES EXPORT_NAME canbound)
set_target_properties(canbound_static PROPERTIES EXPORT_NAME static)
add_library(canbound::canbound ALIAS canbound_shared)
add_library(canbound::static ALIAS canbound_static)

# For the tests and the tools, which see every layer.
add_library(canbound_internal INTERFACE)
target_link_libraries(canbound_internal INTERFACE canbound_static canbound_operations)
