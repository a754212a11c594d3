// The core's array types. Products go through linalg/products.hpp, not Eigen's operators, so that
// they use the processor's best instructions and the caller's threads.
#pragma once

#include <Eigen/Core>
#include <limits>

#include "basisvoting/views.hpp"

namespace basisvoting {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using Ref = Eigen::Ref<Matrix>;
using ConstRef = Eigen::Ref<const Matrix>;

inline MatrixView view_of(const Matrix& matrix) {
  return MatrixView::column_major(matrix.data(), matrix.rows(), matrix.cols());
}

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kPi = 3.14159265358979323846;

}  // namespace basisvoting
