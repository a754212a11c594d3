cmake_minimum_required(VERSION 3.21)
project(estimate_c LANGUAGES C)

find_package(basisvoting REQUIRED)
add_executable(estimate estimate.c)
target_link_libraries(estimate PRIVATE basisvoting::basisvoting)
