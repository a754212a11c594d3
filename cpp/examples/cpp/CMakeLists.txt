cmake_minimum_required(VERSION 3.21)
project(estimate_cpp LANGUAGES CXX)

set(BASISVOTING_SOURCE "" CACHE PATH "A checkout to build with this project, not an installed copy")
if(BASISVOTING_SOURCE)
  add_subdirectory("${BASISVOTING_SOURCE}" basisvoting)
else()
  find_package(basisvoting REQUIRED)
endif()

add_executable(estimate estimate.cpp)
target_link_libraries(estimate PRIVATE basisvoting::basisvoting)
