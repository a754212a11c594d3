#include "linalg/storage.hpp"

#include <algorithm>

#include "base/memory.hpp"
#include "base/parallel.hpp"

namespace basisvoting::linalg {

Matrix uninitialized(Index rows, Index cols) {
  Matrix result(rows, cols);
  prefer_huge_pages(result.data(), static_cast<std::size_t>(result.size()) * sizeof(double));
  return result;
}

Matrix zeros(Index rows, Index cols) {
  Matrix result = uninitialized(rows, cols);
  set_zero(result);
  return result;
}

void set_zero(Ref matrix) {
  for_each_column(matrix.rows(), matrix.cols(),
                  [&](Index j) { std::fill_n(matrix.col(j).data(), matrix.rows(), 0.0); });
}

}  // namespace basisvoting::linalg
