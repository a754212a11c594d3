# Headers, library, CMake package and pkg-config file.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/basisvoting")
install(TARGETS basisvoting EXPORT basisvoting INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY cpp/include/basisvoting TYPE INCLUDE)
install(EXPORT basisvoting NAMESPACE basisvoting:: FILE basisvotingTargets.cmake
        DESTINATION "${package_dir}")

configure_file(cmake/basisvotingConfig.cmake.in basisvotingConfig.cmake @ONLY)
write_basic_package_version_file(basisvotingConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/basisvotingConfig.cmake"
              "${PROJECT_BINARY_DIR}/basisvotingConfigVersion.cmake" DESTINATION "${package_dir}")

# Paths are relative to the file, so that `cmake --install --prefix` and moving the tree both work.
set(pc_dir "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig")
file(RELATIVE_PATH pc_to_include "${pc_dir}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
if(library_type STREQUAL SHARED_LIBRARY)
  set(pc_cflags -DBASISVOTING_SHARED)
else()
  # A C or Fortran linker adds neither the C++ nor the OpenMP run time.
  set(runtimes ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
  list(FILTER runtimes INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|m)$")
  list(TRANSFORM runtimes PREPEND -l)
  if(uses_openmp)
    list(APPEND runtimes ${OpenMP_CXX_LIBRARIES})
  endif()
  list(JOIN runtimes " " pc_runtimes)
endif()
configure_file(cmake/basisvoting.pc.in basisvoting.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/basisvoting.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
