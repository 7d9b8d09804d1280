# What `cmake --install` puts in place.

file(RELATIVE_PATH pc_to_prefix /prefix/${CMAKE_INSTALL_LIBDIR}/pkgconfig /prefix)
configure_file(cmake/canbound.pc.in canbound.pc @ONLY)

install(TARGETS canbound canbound_static canbound_shared)
install(DIRECTORY include/canbound TYPE INCLUDE)
install(FILES schema/network.schema.json DESTINATION ${CMAKE_INSTALL_DATADIR}/canbound)
install(FILES ${PROJECT_BINARY_DIR}/canbound.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# All that is installed, without the tests.
add_custom_target(canbound_product)
add_dependencies(canbound_product canbound canbound_static canbound_shared)
