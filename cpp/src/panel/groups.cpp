#include "panel/groups.hpp"

#include <algorithm>
#include <numeric>

#include "basis/distinct.hpp"

namespace basisvoting::panel {
namespace {

/// Whether each row follows the one before, with the columns compared from `lead` by `step`.
bool is_in_strict_order(MatrixView rows, Index lead, Index step) {
  for (Index i = 1; i < rows.rows; ++i) {
    Index j = lead, left = rows.cols;
    while (--left > 0 && rows(i, j) == rows(i - 1, j)) j += step;
    const bool rises = rows(rows.rows - 1, j) >= rows(0, j);
    if (!(rises ? rows(i, j) > rows(i - 1, j) : rows(i, j) < rows(i - 1, j))) return false;
  }
  return true;
}

}  // namespace

Vector Groups::sums(const Vector& values) const {
  Vector totals = Vector::Zero(count());
  for (Index i = 0; i < rows(); ++i) totals[of[i]] += values[i];
  return totals;
}

Vector Groups::means(const Vector& values, const Vector& weights) const {
  return sums(values.cwiseProduct(weights)).cwiseQuotient(sums(weights).cwiseMax(1e-300));
}

Vector Groups::spread(const Vector& values) const {
  Vector result(rows());
  for (Index i = 0; i < rows(); ++i) result[i] = values[of[i]];
  return result;
}

Matrix take_rows(MatrixView values, const std::vector<Index>& rows) {
  Matrix result(static_cast<Index>(rows.size()), values.cols);
  for (Index j = 0; j < result.cols(); ++j) {
    for (Index k = 0; k < result.rows(); ++k) result(k, j) = values(rows[k], j);
  }
  return result;
}

Groups group_rows(MatrixView rows) {
  Groups groups;
  groups.of.resize(rows.rows);
  groups.first = basis::distinct_rows(rows, rows.rows, groups.of.data());
  return groups;
}

Groups group_values(const Vector& values) {
  return group_rows(MatrixView::column_major(values.data(), values.size(), 1));
}

std::vector<Groups> group_columns(MatrixView columns) {
  std::vector<Groups> all;
  for (Index j = 0; j < columns.cols; ++j) {
    const double* top = columns.data + j * columns.col_stride;
    all.push_back(group_rows({top, columns.rows, 1, columns.row_stride, 0}));
  }
  return all;
}

// Series and rasters come in order, which shows at once that no row repeats.
bool has_repeated_rows(MatrixView rows) {
  if (is_in_strict_order(rows, 0, 1) || is_in_strict_order(rows, rows.cols - 1, -1)) return false;
  const auto repeats_in_last = [&](Index cols) {
    const MatrixView last{rows.data + (rows.cols - cols) * rows.col_stride, rows.rows, cols,
                          rows.row_stride, rows.col_stride};
    return static_cast<Index>(basis::distinct_rows(last, rows.rows).size()) < rows.rows;
  };
  // A few columns usually tell the rows of a wide matrix apart.
  constexpr Index kFewColumns = 4;
  return (rows.cols <= kFewColumns || repeats_in_last(kFewColumns)) && repeats_in_last(rows.cols);
}

Groups crossed(const Groups& a, const Groups& b) {
  Matrix pairs(a.rows(), 2);
  for (Index i = 0; i < a.rows(); ++i) {
    pairs(i, 0) = double(a.of[i]);
    pairs(i, 1) = double(b.of[i]);
  }
  return group_rows(view_of(pairs));
}

Groups linked(const Groups& a, const Groups& b, const Vector& weights) {
  std::vector<Index> parent(a.count() + b.count());
  std::iota(parent.begin(), parent.end(), Index{0});
  const auto root = [&](Index k) {
    while (parent[k] != k) k = parent[k] = parent[parent[k]];
    return k;
  };
  for (Index i = 0; i < a.rows(); ++i) {
    if (weights[i] == 0) continue;
    const Index from = root(a.of[i]), to = root(a.count() + b.of[i]);
    parent[from] = to;
  }
  Vector roots(a.rows());
  for (Index i = 0; i < a.rows(); ++i) roots[i] = double(root(a.of[i]));
  return group_values(roots);
}

Index rank_of(const std::vector<Groups>& effects, const Vector& weights) {
  Index rank = 0;
  for (std::size_t k = 0; k < effects.size(); ++k) {
    Index shared = 0;
    for (std::size_t earlier = 0; earlier < k; ++earlier) {
      shared = std::max(shared, linked(effects[earlier], effects[k], weights).counted(weights));
    }
    rank += effects[k].counted(weights) - shared;
  }
  return rank;
}

}  // namespace basisvoting::panel
