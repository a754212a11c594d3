enable_language(C)

function(basisvoting_add_test name source)
  add_executable(${name} ${source})
  basisvoting_configure(${name})
  set_target_properties(${name} PROPERTIES C_STANDARD 99)
  target_link_libraries(${name} PRIVATE basisvoting::basisvoting Threads::Threads ${ARGN})
  add_test(NAME ${name} COMMAND ${name})
  add_test(NAME ${name}_baseline COMMAND ${name})
  set_tests_properties(${name}_baseline PROPERTIES ENVIRONMENT BASISVOTING_ISA=baseline)
  # The library prints nothing, and neither does a test that passes.
  set_tests_properties(${name} ${name}_baseline PROPERTIES FAIL_REGULAR_EXPRESSION ".")
endfunction()

basisvoting_add_test(test_c_interface test_c_interface.c $<$<NOT:$<BOOL:${MSVC}>>:m>)
basisvoting_add_test(test_core test_core.cpp)
basisvoting_add_test(test_host test_host.cpp $<$<BOOL:${uses_openmp}>:OpenMP::OpenMP_CXX>)

# A program that knows only a release's header, on today's library.
file(GLOB releases CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/tests/data/released/*")
foreach(folder IN LISTS releases)
  cmake_path(GET folder FILENAME release)
  set(headers "${CMAKE_CURRENT_BINARY_DIR}/released/${release}")
  configure_file("${folder}/export.h" "${headers}/basisvoting/export.h" COPYONLY)
  basisvoting_add_test(test_header_${release} test_released_header.c $<$<NOT:$<BOOL:${MSVC}>>:m>)
  target_include_directories(test_header_${release} BEFORE PRIVATE "${folder}" "${headers}")
endforeach()

# The library does not export this, so the test compiles it.
basisvoting_add_test(test_cgroup "test_cgroup.cpp;${PROJECT_SOURCE_DIR}/cpp/src/base/cgroup.cpp")
target_include_directories(test_cgroup PRIVATE "${PROJECT_SOURCE_DIR}/cpp/src")

# A caller with its own Eigen, other alignment and, where this machine has them, other instructions.
basisvoting_add_test(test_own_eigen test_own_eigen.cpp Eigen3::Eigen)
target_compile_definitions(test_own_eigen PRIVATE EIGEN_MAX_ALIGN_BYTES=128 EIGEN_DEFAULT_TO_ROW_MAJOR)
if(has_avx2 AND NOT MSVC AND NOT CMAKE_CROSSCOMPILING)
  target_compile_options(test_own_eigen PRIVATE -march=native -mno-avx512f)
endif()

if(CMAKE_EXECUTABLE_FORMAT STREQUAL ELF)
  add_test(NAME test_symbols
           COMMAND "${CMAKE_COMMAND}" "-DNM=${CMAKE_NM}" "-DTYPE=${library_type}"
                   "-DLIBRARY=$<TARGET_FILE:basisvoting>"
                   "-DAVX2_OBJECTS=$<$<TARGET_EXISTS:basisvoting_avx2>:$<TARGET_OBJECTS:basisvoting_avx2>>"
                   "-DAVX512_OBJECTS=$<$<TARGET_EXISTS:basisvoting_avx512>:$<TARGET_OBJECTS:basisvoting_avx512>>"
                   -P "${CMAKE_CURRENT_SOURCE_DIR}/test_symbols.cmake")
endif()
