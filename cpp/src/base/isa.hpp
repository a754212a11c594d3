// Run-time choice of instruction set.
//
// The build compiles each file whose name ends in kernels.cpp once per instruction set, with
// BASISVOTING_ISA set to its name and Eigen's namespace renamed to match. Such a file must keep all
// its code in that namespace or an anonymous one, and must instantiate no container or algorithm
// of the standard library: the linker could hand the AVX copy to baseline callers.
#pragma once

namespace basisvoting {

/// True when the processor has AVX2 and FMA and BASISVOTING_ISA=baseline is not in the environment.
bool use_avx2();
/// True when it has AVX-512 as well, and BASISVOTING_ISA=avx2 is not in the environment either.
bool use_avx512();

}  // namespace basisvoting

/// Declares `Table` providers for each instruction set and `const Table& kernels()` to pick one.
#ifdef BASISVOTING_HAS_AVX2
#define BASISVOTING_PICK_KERNELS \
  (use_avx512() ? avx512::table() : use_avx2() ? avx2::table() : baseline::table())
#else
#define BASISVOTING_PICK_KERNELS baseline::table()
#endif
#define BASISVOTING_DECLARE_KERNELS(Table)                 \
  namespace baseline {                                     \
  const Table& table();                                    \
  }                                                        \
  namespace avx2 {                                         \
  const Table& table();                                    \
  }                                                        \
  namespace avx512 {                                       \
  const Table& table();                                    \
  }                                                        \
  inline const Table& kernels() {                          \
    static const Table& chosen = BASISVOTING_PICK_KERNELS; \
    return chosen;                                         \
  }
