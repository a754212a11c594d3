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

/// To be asked only of a processor that has AVX2.
bool processor_has_avx512() {
#if !defined(BASISVOTING_HAS_AVX2)
  return false;
#elif defined(_MSC_VER)
  int registers[4];
  __cpuidex(registers, 7, 0);
  const unsigned f_dq_cd_bw_vl = 0xD0030000;
  return (registers[1] & f_dq_cd_bw_vl) == f_dq_cd_bw_vl && (_xgetbv(0) & 0xE0) == 0xE0;
#else
  return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
#endif
}

bool is_forced(const char* name) {
  const char* forced = std::getenv("BASISVOTING_ISA");
  return forced && std::strcmp(forced, name) == 0;
}

}  // namespace

bool use_avx2() {
  static const bool chosen = processor_has_avx2() && !is_forced("baseline");
  return chosen;
}

bool use_avx512() {
  static const bool chosen = use_avx2() && processor_has_avx512() && !is_forced("avx2");
  return chosen;
}

}  // namespace basisvoting
