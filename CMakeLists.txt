cmake_minimum_required(VERSION 3.21)

file(STRINGS pyproject.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(basisvoting VERSION ${version} LANGUAGES CXX)

option(BASISVOTING_PYTHON "Build the Python extension instead of the installable library" OFF)
option(BASISVOTING_OPENMP "Use OpenMP where the compiler has it" ON)
option(BASISVOTING_WERROR "Treat compiler warnings as errors" OFF)
option(BASISVOTING_UNITY "Compile each layer as one unit: faster in full, slower after an edit" ON)
option(BASISVOTING_TESTS "Build the tests for ctest" OFF)
set(BASISVOTING_KERNEL_FLAGS "" CACHE STRING "Further compiler flags for the inner loops alone")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
endif()

include(cmake/Dependencies.cmake)
include(cmake/Library.cmake)

if(BASISVOTING_PYTHON)
  add_subdirectory(cpp/bindings)
else()
  include(cmake/Install.cmake)
endif()

if(BASISVOTING_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
