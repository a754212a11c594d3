// Cuts points into cells that are small where the points are dense, as a kernel's eigenvectors
// oscillate fastest there.
#pragma once

#include <vector>

#include "linalg/matrix.hpp"

namespace basisvoting::basis {

class Partition {
 public:
  /// Halves the cell of the largest sum of squares, `splits` times. The points must be distinct.
  Partition(const Matrix& points, const Vector& counts, Index splits);

  /// `columns` has a column per point. Returns its products with the contrasts between the two
  /// halves of each split, coarsest first, in one pass over it.
  Matrix times_contrasts(const Matrix& columns) const;

 private:
  Vector counts_;
  std::vector<std::vector<Index>> cells_;
  /// Split k moved part of cell parents_[k] to cell k + 1.
  std::vector<Index> parents_;
};

}  // namespace basisvoting::basis
