// Single-threaded matrix products. They alone gain from AVX-512, so they alone are also built for
// it; each entry is summed in the same order as with AVX2. Matrices are column-major.
#pragma once

#include <cstddef>

#include "base/isa.hpp"

namespace basisvoting::linalg {

using Index = std::ptrdiff_t;

/// Entry (i, j) is data[i * row_stride + j * col_stride].
struct Operand {
  const double* data;
  Index row_stride, col_stride;
};

struct ProductKernels {
  /// c += alpha a b, with c m by n. Entries more than `below` rows under the diagonal may be left
  /// out.
  void (*gemm)(Index m, Index n, Index k, double alpha, Operand a, Operand b, double* c, Index ldc,
               Index below);
  /// c = a b, or c += a b, for operands that fit in cache.
  void (*small_product)(Index m, Index n, Index k, const double* a, Index lda, Operand b, double* c,
                        Index ldc, bool add);
  /// x = x inverse(r), with x m by n and r upper triangular.
  void (*solve_right)(Index m, Index n, const double* r, Index ldr, double* x, Index ldx);
};

namespace baseline {
const ProductKernels& product_table();
}
namespace avx2 {
const ProductKernels& product_table();
}
namespace avx512 {
const ProductKernels& product_table();
}

const ProductKernels& product_kernels();

}  // namespace basisvoting::linalg
