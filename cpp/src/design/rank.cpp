#include "design/rank.hpp"

#include <cmath>

#include "base/parallel.hpp"
#include "linalg/kernels.hpp"
#include "linalg/products.hpp"

namespace basisvoting::design {

std::vector<std::uint8_t> drop_dependent(Matrix& r) {
  const linalg::Kernels& fast = linalg::kernels();
  const Index d = r.cols();
  std::vector<std::uint8_t> independent(d);
  std::vector<Index> kept;
  Matrix inverse = Matrix::Zero(d, d);
  for (Index j = 0; j < d; ++j) {
    poll_interrupt();
    const auto rank = static_cast<Index>(kept.size());
    // Each dropped function has left one more entry below the triangle of those kept.
    auto below = r.col(j).segment(rank, j - rank + 1);
    const double pivot = -std::copysign(below.norm(), below[0]);
    auto explained = inverse.col(rank).head(rank);
    linalg::multiply_upper(inverse.topLeftCorner(rank, rank), linalg::Op::plain,
                           r.col(j).head(rank), explained);
    if (std::sqrt(1 + explained.squaredNorm()) > kMostGrowth * std::abs(pivot)) continue;

    explained /= -pivot;
    inverse(rank, rank) = 1 / pivot;
    below[0] -= pivot;
    const double tau = 2 / below.squaredNorm();
    for (Index k = j + 1; k < d; ++k) {
      double* column = &r(rank, k);
      fast.axpy(below.size(), -tau * fast.dot(below.size(), below.data(), column), below.data(),
                column);
    }
    below[0] = pivot;
    independent[j] = 1;
    kept.push_back(j);
  }

  Matrix& spread = inverse.setIdentity();
  for (std::size_t b = 0; b < kept.size(); ++b) {
    for (std::size_t a = 0; a <= b; ++a)
      spread(kept[a], kept[b]) = r(static_cast<Index>(a), kept[b]);
  }
  r.swap(spread);
  return independent;
}

}  // namespace basisvoting::design
