# The target basisvoting::basisvoting.

# Settings for every target that is compiled from this project's sources.
function(basisvoting_configure target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(
    ${target}
    PROPERTIES POSITION_INDEPENDENT_CODE ON
               CXX_VISIBILITY_PRESET hidden
               VISIBILITY_INLINES_HIDDEN ON
               COMPILE_WARNING_AS_ERROR ${BASISVOTING_WERROR})
  if(MSVC)
    target_compile_options(${target} PRIVATE /W3 /bigobj /permissive-)
  else()
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -fno-math-errno)
  endif()
endfunction()

# Eigen's namespace is renamed, so that no inline symbol is shared with a caller's Eigen or between
# instruction sets.
function(basisvoting_configure_core target eigen_namespace)
  basisvoting_configure(${target})
  if(BASISVOTING_PADS_JUMPS)
    target_compile_options(${target} PRIVATE ${pad_jumps})
  endif()
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}/cpp/include"
                                               "${PROJECT_SOURCE_DIR}/cpp/src")
  target_include_directories(${target} SYSTEM
                             PRIVATE $<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES>)
  target_compile_definitions(
    ${target} PRIVATE Eigen=${eigen_namespace} EIGEN_DONT_PARALLELIZE EIGEN_MPL2_ONLY
                      EIGEN_MAX_ALIGN_BYTES=64
                      $<$<BOOL:${has_avx2}>:BASISVOTING_HAS_AVX2>)
endfunction()

include(CheckCXXSourceCompiles)
check_cxx_source_compiles(
  "#if !defined(__x86_64__) && !defined(_M_X64)
   #error
   #endif
   int main() {}"
  BASISVOTING_IS_X86_64)
set(has_avx2 ${BASISVOTING_IS_X86_64})

# Intel's Skylake family decodes a loop anew on each turn if a jump in it crosses 32 bytes.
if(BASISVOTING_IS_X86_64 AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  include(CheckCXXCompilerFlag)
  set(pad_jumps -Wa,-mbranches-within-32B-boundaries)
  check_cxx_compiler_flag(${pad_jumps} BASISVOTING_PADS_JUMPS)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/cpp/src/*.cpp")
set(kernel_sources ${sources})
list(FILTER kernel_sources INCLUDE REGEX "kernels\\.cpp$")
list(REMOVE_ITEM sources ${kernel_sources})

if(BASISVOTING_PYTHON)
  add_library(basisvoting STATIC ${sources})
else()
  add_library(basisvoting ${sources})
endif()
add_library(basisvoting::basisvoting ALIAS basisvoting)
basisvoting_configure_core(basisvoting basisvoting_eigen)
target_include_directories(basisvoting INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)
set_property(
  TARGET basisvoting
  APPEND
  PROPERTY COMPILE_DEFINITIONS BASISVOTING_VERSION="${PROJECT_VERSION}"
           BASISVOTING_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")

# One translation unit for each layer parses and instantiates its headers once.
set_target_properties(basisvoting PROPERTIES UNITY_BUILD ${BASISVOTING_UNITY} UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME layer)
  set_source_files_properties("${source}" PROPERTIES UNITY_GROUP ${layer})
endforeach()

get_target_property(library_type basisvoting TYPE)
if(library_type STREQUAL SHARED_LIBRARY)
  target_compile_definitions(basisvoting PUBLIC BASISVOTING_SHARED PRIVATE BASISVOTING_BUILDING)
  set_target_properties(basisvoting PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1)
  if(CMAKE_EXECUTABLE_FORMAT STREQUAL ELF)
    # Hidden visibility alone would still export the standard library's templates.
    target_link_options(basisvoting PRIVATE
                        "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map")
  endif()
endif()

target_link_libraries(basisvoting PRIVATE Threads::Threads)
set(uses_openmp OFF)
if(BASISVOTING_OPENMP AND OpenMP_CXX_FOUND)
  set(uses_openmp ON)
  target_link_libraries(basisvoting PRIVATE OpenMP::OpenMP_CXX)
endif()

function(basisvoting_add_kernels isa)
  add_library(basisvoting_${isa} OBJECT ${kernel_sources})
  basisvoting_configure_core(basisvoting_${isa} basisvoting_eigen_${isa})
  set_target_properties(basisvoting_${isa} PROPERTIES UNITY_BUILD ${BASISVOTING_UNITY})
  # Without the last, Eigen approximates square roots on AVX-512.
  target_compile_definitions(basisvoting_${isa} PRIVATE BASISVOTING_ISA=${isa} NDEBUG
                                                        EIGEN_FAST_MATH=0)
  if(NOT MSVC)
    # Optimised in every type of build, so that no inline function of the standard library is
    # emitted with instructions that its other callers may lack.
    target_compile_options(basisvoting_${isa} PRIVATE -O3 $<$<BOOL:${has_avx2}>:-mno-avx512f>)
  endif()
  target_compile_options(basisvoting_${isa} PRIVATE ${ARGN} "SHELL:${BASISVOTING_KERNEL_FLAGS}")
  target_sources(basisvoting PRIVATE $<TARGET_OBJECTS:basisvoting_${isa}>)
endfunction()

basisvoting_add_kernels(baseline)
if(has_avx2 AND MSVC)
  basisvoting_add_kernels(avx2 /arch:AVX2)
  basisvoting_add_kernels(avx512 /arch:AVX512)
elseif(has_avx2)
  basisvoting_add_kernels(avx2 -mavx2 -mfma)
  basisvoting_add_kernels(avx512 -mavx512f -mavx512dq -mfma)
endif()
