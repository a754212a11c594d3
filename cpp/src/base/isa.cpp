#include "base/isa.hpp"

#include <cstdlib>
#include <cstring>

#if defined(BASISVOTING_HAS_AVX2) && defined(_MSC_VER)
#include <immintrin.h>
#include <intrin.h>
#endif

namespace basisvoting {
namespace {

bool processor_has_avx2() {
#if !defined(BASISVOTING_HAS_AVX2)
  return false;
#elif defined(_MSC_VER)
  int registers[4];
  __cpuid(registers, 1);
  const int fma_osxsave_avx = (1 << 12) | (1 << 27) | (1 << 28);
  if ((registers[2] & fma_osxsave_avx) != fma_osxsave_avx || (_xgetbv(0) & 6) != 6) return false;
  __cpuidex(registers, 7, 0);
  return (registers[1] & (1 << 5)) != 0;
#else
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
}

}  // namespace

bool use_avx2() {
  static const bool chosen = [] {
    const char* forced = std::getenv("BASISVOTING_ISA");
    return processor_has_avx2() && !(forced && std::strcmp(forced, "baseline") == 0);
  }();
  return chosen;
}

}  // namespace basisvoting
