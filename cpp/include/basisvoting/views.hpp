// Borrowed arrays. The library reads them during a call and keeps no pointer to them.
#pragma once

#include <cstddef>
#include <vector>

namespace basisvoting {

using Index = std::ptrdiff_t;

/// Contiguous doubles.
struct VectorView {
  const double* data = nullptr;
  Index size = 0;

  VectorView() = default;
  VectorView(const double* first, Index count) : data(first), size(count) {}
  VectorView(const std::vector<double>& values)
      : data(values.data()), size(static_cast<Index>(values.size())) {}

  double operator[](Index i) const { return data[i]; }
};

/// A matrix of doubles with strides counted in elements. The default view means "none".
struct MatrixView {
  const double* data = nullptr;
  Index rows = 0;
  Index cols = 0;
  Index row_stride = 0;
  Index col_stride = 0;

  static MatrixView row_major(const double* data, Index rows, Index cols) {
    return {data, rows, cols, cols, 1};
  }
  static MatrixView column_major(const double* data, Index rows, Index cols) {
    return {data, rows, cols, 1, rows};
  }

  double operator()(Index i, Index j) const { return data[i * row_stride + j * col_stride]; }
};

}  // namespace basisvoting
