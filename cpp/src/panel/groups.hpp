// A partition of the rows: into sites, periods, or the levels of a fixed effect.
#pragma once

#include <vector>

#include "linalg/matrix.hpp"

namespace basisvoting::panel {

/// Groups are numbered in order of first appearance.
struct Groups {
  /// Each row's group, and each group's first row.
  std::vector<Index> of, first;

  Index rows() const { return static_cast<Index>(of.size()); }
  Index count() const { return static_cast<Index>(first.size()); }
  bool repeats() const { return count() < rows(); }
  /// The number of groups that hold a row of positive weight.
  Index counted(const Vector& weights) const { return (sums(weights).array() > 0).count(); }

  Vector sums(const Vector& values) const;
  /// The weighted mean of each group; 0 for one without weight.
  Vector means(const Vector& values, const Vector& weights) const;
  /// Each row takes its group's value.
  Vector spread(const Vector& values) const;
};

Matrix take_rows(MatrixView values, const std::vector<Index>& rows);

/// Rows that are equal share a group.
Groups group_rows(MatrixView rows);
Groups group_values(const Vector& values);
/// A partition for each column.
std::vector<Groups> group_columns(MatrixView columns);
bool has_repeated_rows(MatrixView rows);

/// Rows share a group if they do in both `a` and `b`.
Groups crossed(const Groups& a, const Groups& b);
/// Rows share a group if a chain of groups of `a` and `b` joins them through rows with weight.
Groups linked(const Groups& a, const Groups& b, const Vector& weights);

/// The number of dimensions that the effects span: exact for two, and else an upper bound.
Index rank_of(const std::vector<Groups>& effects, const Vector& weights);

}  // namespace basisvoting::panel
