#include "basis/columns.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "linalg/products.hpp"
#include "linalg/storage.hpp"

namespace basisvoting::basis {

void Columns::for_each_block(const Vector& weights, const std::function<void(Ref)>& use) const {
  const Index height = ceil_div(n_, ceil_div(n_, 2048));
  Matrix storage = linalg::uninitialized(height, d_);
  Stage stage(n_);
  for (Index first = 0; first < n_; first += height) {
    poll_interrupt();
    auto block = storage.topRows(std::min(height, n_ - first));
    evaluate(first, block);
    if (weights.size() > 0) {
      const Vector roots = weights.segment(first, block.rows()).cwiseSqrt();
      block.array().colwise() *= roots.array();
    }
    use(block);
    stage.advance(block.rows());
  }
}

Matrix Columns::gram(const Vector& weights) const {
  Matrix result = linalg::zeros(d_, d_);
  for_each_block(weights, [&](Ref block) {
    linalg::add_symmetric(1, block, block, linalg::Op::transposed, result);
  });
  return result;
}

Matrix Columns::to_matrix() const {
  Matrix result = linalg::uninitialized(n_, d_);
  evaluate(0, result);
  return result;
}

Matrix sum_over_rows(Index n, Index rows, Index cols,
                     const std::function<void(Index, Index, Matrix&)>& add_rows) {
  const Index affordable = std::max<Index>(2, (Index{1} << 22) / (rows * cols));
  const Index slices = std::min({ceil_div(n, 2048), Index{64}, affordable});
  std::vector<Matrix> totals(slices);
  Stage stage(slices);
  parallel_for(slices, [&](Index slice, int) {
    totals[slice].setZero(rows, cols);
    add_rows(n * slice / slices, n * (slice + 1) / slices, totals[slice]);
    stage.advance(1);
  });
  for (Index slice = 1; slice < slices; ++slice) totals[0] += totals[slice];
  return std::move(totals[0]);
}

}  // namespace basisvoting::basis
