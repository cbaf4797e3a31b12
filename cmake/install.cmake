# The shared library, its headers and its packages. In a wheel they go inside the Python package.
include(CMakePackageConfigHelpers)

install(TARGETS specsift EXPORT specsiftTargets)
install(DIRECTORY cpp/include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/specsift)
install(EXPORT specsiftTargets NAMESPACE specsift:: DESTINATION ${package_folder})
write_basic_package_version_file(specsiftConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/specsiftConfig.cmake ${PROJECT_BINARY_DIR}/specsiftConfigVersion.cmake
  DESTINATION ${package_folder})

file(RELATIVE_PATH prefix_from_pkgconfig /${CMAKE_INSTALL_LIBDIR}/pkgconfig /)
configure_file(cmake/specsift.pc.in specsift.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/specsift.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
