#include "linalg/leading_eigen.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/products.hpp"
#include "linalg/storage.hpp"

namespace basisvoting::linalg {

Index iteration_block(Index n, Index count) {
  const Index block = count + std::max<Index>(count * 9 / 25, 64);
  return n > 1000 && 2 * block < n ? block : 0;
}

Eigenpairs projected_eigen(Matrix a, const ConstRef& fixed, Index count) {
  // a - (q s' + s q') is the projection, with the fixed directions sent below every eigenvalue.
  Matrix side = product(a, Op::plain, fixed);
  Matrix inner = product(fixed, Op::transposed, side);
  inner.diagonal().array() -= std::max(a.cwiseAbs().maxCoeff(), 1e-100);
  add_product(-0.5, fixed, Op::plain, inner, Op::plain, side);
  add_symmetric(-1, fixed, side, Op::plain, a);
  add_symmetric(-1, side, fixed, Op::plain, a);
  return symmetric_eigen(std::move(a), count);
}

Eigenpairs ritz_pairs(const ConstRef& x, const ConstRef& ax, Index count) {
  Matrix small = zeros(x.cols(), x.cols());
  add_symmetric(1, x, ax, Op::transposed, small);
  return symmetric_eigen(std::move(small), count);
}

void break_ties(Eigenpairs& pairs, const Vector& generic) {
  const Index count = pairs.values.size();
  for (Index first = 0, end; first < count; first = end) {
    const double tolerance = 1e-8 * std::abs(pairs.values[first]);
    for (end = first + 1; end < count; ++end) {
      if (pairs.values[end - 1] - pairs.values[end] > tolerance) break;
    }
    if (end - first == 1) continue;
    auto tied = pairs.vectors.middleCols(first, end - first);
    const Matrix weighted = generic.asDiagonal() * tied;
    tied = product(tied, Op::plain, ritz_pairs(tied, weighted, end - first).vectors);
  }
  // Smooth functions are orthogonal to rough eigenvectors, so the sign comes from a rough one.
  const Vector rough = (997 * generic.array()).sin();
  for (Index j = 0; j < count; ++j) {
    if (pairs.vectors.col(j).dot(rough) < 0) pairs.vectors.col(j) *= -1;
  }
}

}  // namespace basisvoting::linalg
