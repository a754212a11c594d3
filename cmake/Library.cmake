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
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}/cpp/include"
                                               "${PROJECT_SOURCE_DIR}/cpp/src")
  target_include_directories(${target} SYSTEM
                             PRIVATE $<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES>)
  target_compile_definitions(
    ${target} PRIVATE Eigen=${eigen_namespace} EIGEN_DONT_PARALLELIZE EIGEN_MPL2_ONLY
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

file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/cpp/src/*.cpp")
set(kernel_sources ${sources})
list(FILTER kernel_sources INCLUDE REGEX "/kernels\\.cpp$")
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
  SOURCE "${PROJECT_SOURCE_DIR}/cpp/src/api/about.cpp"
  PROPERTY COMPILE_DEFINITIONS BASISVOTING_VERSION="${PROJECT_VERSION}"
           BASISVOTING_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
target_link_libraries(basisvoting PRIVATE Threads::Threads)
if(BASISVOTING_OPENMP AND OpenMP_CXX_FOUND)
  target_link_libraries(basisvoting PRIVATE OpenMP::OpenMP_CXX)
endif()

function(basisvoting_add_kernels isa)
  add_library(basisvoting_${isa} OBJECT ${kernel_sources})
  basisvoting_configure_core(basisvoting_${isa} basisvoting_eigen_${isa})
  target_compile_definitions(basisvoting_${isa} PRIVATE BASISVOTING_ISA=${isa} NDEBUG)
  target_compile_options(basisvoting_${isa} PRIVATE ${ARGN})
  if(NOT MSVC)
    # Optimised in every type of build, so that no inline function of the standard library is
    # emitted with instructions that its other callers may lack.
    target_compile_options(basisvoting_${isa} PRIVATE -O3 $<$<BOOL:${has_avx2}>:-mno-avx512f>)
  endif()
  target_sources(basisvoting PRIVATE $<TARGET_OBJECTS:basisvoting_${isa}>)
endfunction()

basisvoting_add_kernels(baseline)
if(has_avx2 AND MSVC)
  basisvoting_add_kernels(avx2 /arch:AVX2)
elseif(has_avx2)
  basisvoting_add_kernels(avx2 -mavx2 -mfma)
endif()
