// One exposure and outcome, reduced so that sums of squares lose nothing to scale or offset.
#pragma once

#include "design/controls.hpp"

namespace basisvoting::design {

struct Strided {
  const double* data;
  Index stride;
};

/// Describes two columns: x and y standardized, less the covariates, and y less `slope` times x.
struct Sample {
  Failure failure = Failure::none;
  Controls::Standardized x, y;
  double slope = 0;
  /// Weighted sums of squares and products of the columns.
  Eigen::Matrix2d products = Eigen::Matrix2d::Zero();
  /// The rounding of a single entry of each column.
  Eigen::Array2d rounding = Eigen::Array2d::Zero();
  /// Factors that bring each column to about unit length.
  Eigen::Array2d normalizer = Eigen::Array2d::Ones();
};

/// Fills the two columns of `out`, with zeros on failure.
Sample reduce(const Controls& controls, Strided y, Strided x, Ref out);

}  // namespace basisvoting::design
