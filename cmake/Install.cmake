# What `cmake --install` puts in place. The installed tree may be moved.

# All that is installed, without the tests.
add_custom_target(canbound_product)
add_dependencies(canbound_product canbound canbound_static canbound_shared)

install(TARGETS canbound)
install(TARGETS canbound_static canbound_shared EXPORT canbound)
install(DIRECTORY include/canbound TYPE INCLUDE)
install(DIRECTORY docs examples TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)

# Some distributions give these folders as absolute paths, which then stay where they are.
foreach(folder LIBDIR INCLUDEDIR)
  set(pc_${folder} "\${prefix}/${CMAKE_INSTALL_${folder}}")
  if(IS_ABSOLUTE "${CMAKE_INSTALL_${folder}}")
    set(pc_${folder} "${CMAKE_INSTALL_${folder}}")
  endif()
endforeach()
file(RELATIVE_PATH pc_to_prefix /prefix/${CMAKE_INSTALL_LIBDIR}/pkgconfig /prefix)
set(pc_prefix "\${pcfiledir}/${pc_to_prefix}")
if(IS_ABSOLUTE "${CMAKE_INSTALL_LIBDIR}")
  set(pc_prefix "${CMAKE_INSTALL_PREFIX}")
endif()
list(JOIN plain_libraries " -l" pc_libraries)
configure_file(cmake/canbound.pc.in canbound.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/canbound.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/canbound)
write_basic_package_version_file(canboundConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT canbound NAMESPACE canbound:: FILE canboundConfig.cmake
        DESTINATION ${package_folder})
install(FILES ${PROJECT_BINARY_DIR}/canboundConfigVersion.cmake DESTINATION ${package_folder})

# The schema is written from the table of keys, and the man page and the completions from the table
# of commands, by programs that have to run here.
if(CMAKE_CROSSCOMPILING AND NOT CMAKE_CROSSCOMPILING_EMULATOR)
  return()
endif()
add_executable(canbound_write_schema tools/schema.c)
target_link_libraries(canbound_write_schema PRIVATE canbound_internal)
set(schema ${PROJECT_BINARY_DIR}/network.schema.json)
add_custom_command(OUTPUT ${schema} COMMAND canbound_write_schema ${schema}
                   DEPENDS canbound_write_schema VERBATIM)
add_custom_target(canbound_schema ALL DEPENDS ${schema})
add_dependencies(canbound_product canbound_schema)
install(FILES ${schema} DESTINATION ${CMAKE_INSTALL_DATADIR}/canbound)

file(GLOB manual_sources CONFIGURE_DEPENDS tools/manual/*.c)
add_executable(canbound_write_manual ${manual_sources})
target_link_libraries(canbound_write_manual PRIVATE canbound_cli canbound_internal)
set(man_page ${PROJECT_BINARY_DIR}/canbound.1)
set(bash_completion ${PROJECT_BINARY_DIR}/canbound.bash)
set(zsh_completion ${PROJECT_BINARY_DIR}/_canbound)
set(manual ${man_page} ${bash_completion} ${zsh_completion})
add_custom_command(OUTPUT ${manual} COMMAND canbound_write_manual ${manual}
                   DEPENDS canbound_write_manual VERBATIM)
add_custom_target(canbound_manual ALL DEPENDS ${manual})
add_dependencies(canbound_product canbound_manual)

install(FILES ${man_page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${bash_completion} RENAME canbound
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
# Under /usr, Debian's zsh looks only in a folder of its own. The prefix is known when installing.
install(CODE [[
  set(zsh_folder site-functions)
  if(CMAKE_INSTALL_PREFIX MATCHES "/usr$" AND EXISTS /etc/debian_version)
    set(zsh_folder vendor-completions)
  endif()]])
install(FILES ${zsh_completion} DESTINATION "${CMAKE_INSTALL_DATADIR}/zsh/\${zsh_folder}")
