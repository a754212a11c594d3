// Large matrices. On a virtual machine, first touching their memory can cost as much as a product.
#pragma once

#include "base/parallel.hpp"
#include "linalg/matrix.hpp"

namespace basisvoting::linalg {

/// With entries that are not set, on huge pages where the system has them.
Matrix uninitialized(Index rows, Index cols);
Matrix zeros(Index rows, Index cols);
void set_zero(Ref matrix);

/// Calls visit(j) for each column of a matrix of this shape, in threads if it is large.
template <class Visit>
void for_each_column(Index rows, Index cols, Visit visit) {
  constexpr Index kEntriesPerTask = 1 << 17;
  const auto run = [&](Index first, Index count) {
    for (Index j = first; j < first + count; ++j) visit(j);
  };
  if (rows * cols <= 2 * kEntriesPerTask) return run(0, cols);
  parallel_pieces(cols, ceil_div(kEntriesPerTask, rows), run);
}

}  // namespace basisvoting::linalg
