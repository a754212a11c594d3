#include "basis/partition.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/parallel.hpp"
#include "linalg/kernels.hpp"
#include "linalg/storage.hpp"

namespace basisvoting::basis {
namespace {

/// Ties, as on a lattice, go to the first and not to rounding.
constexpr double kTie = 1e-7;

struct Spread {
  double squares = 0;
  Index widest_axis = 0;
  double cut = 0;
};

Spread measure_spread(const Matrix& points, const Vector& counts, const std::vector<Index>& cell) {
  Spread spread;
  double widest = -1;
  for (Index axis = 0; axis < points.cols(); ++axis) {
    double total = 0, sum = 0, squares = 0;
    for (const Index i : cell) {
      total += counts[i];
      sum += counts[i] * points(i, axis);
    }
    const double mean = sum / total;
    for (const Index i : cell) squares += counts[i] * std::pow(points(i, axis) - mean, 2);
    spread.squares += squares;
    if (squares <= widest * (1 + kTie)) continue;
    widest = squares;
    spread.widest_axis = axis;
    spread.cut = mean + kTie * std::sqrt(squares / total);
  }
  if (cell.size() < 2) spread.squares = -1;
  return spread;
}

}  // namespace

Partition::Partition(const Matrix& points, const Vector& counts, Index splits)
    : counts_(counts), cells_(1, std::vector<Index>(points.rows())) {
  std::iota(cells_[0].begin(), cells_[0].end(), Index{0});
  std::vector<Spread> spreads = {measure_spread(points, counts, cells_[0])};
  for (Index split = 0; split < splits; ++split) {
    poll_interrupt();
    Index parent = 0;
    for (Index k = 1; k <= split; ++k) {
      if (spreads[k].squares > spreads[parent].squares * (1 + kTie)) parent = k;
    }
    std::vector<Index>& cell = cells_[parent];
    const Spread& spread = spreads[parent];
    auto middle = std::stable_partition(cell.begin(), cell.end(), [&](Index i) {
      return points(i, spread.widest_axis) < spread.cut;
    });
    middle = std::clamp(middle, cell.begin() + 1, cell.end() - 1);
    std::vector<Index> half(middle, cell.end());
    cell.erase(middle, cell.end());
    spreads[parent] = measure_spread(points, counts, cell);
    spreads.push_back(measure_spread(points, counts, half));
    cells_.push_back(std::move(half));
    parents_.push_back(parent);
  }
}

Matrix Partition::times_contrasts(const Matrix& columns) const {
  const Index m = columns.rows(), splits = static_cast<Index>(parents_.size());
  // Cell k > 0 is summed in column k - 1, which then takes the contrast that split it off.
  Matrix contrasts = linalg::uninitialized(m, splits);
  Vector of_first(m), sizes = Vector::Zero(splits + 1);
  const auto sum = [&](Index k) {
    return Vector::Map(k ? &contrasts(0, k - 1) : of_first.data(), m);
  };
  parallel_for(splits + 1, [&](Index k, int) {
    sum(k).setZero();
    for (const Index i : cells_[k]) {
      linalg::kernels().axpy(m, std::sqrt(counts_[i]), &columns(0, i), sum(k).data());
      sizes[k] += counts_[i];
    }
  });
  for (Index k = splits; k > 0; --k) {
    const Index parent = parents_[k - 1];
    sum(parent) += sum(k);
    sum(k) = sum(parent) * (1 / sizes[parent]) - sum(k) * (1 / sizes[parent] + 1 / sizes[k]);
    sizes[parent] += sizes[k];
  }
  return contrasts;
}

}  // namespace basisvoting::basis
