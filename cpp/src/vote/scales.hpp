// The estimate across scales: generalised least squares on the bands' slopes, averaged over four
// priors on their biases by marginal likelihood.
#pragma once

#include "vote/bands.hpp"
#include "vote/spectrum.hpp"

namespace basisvoting::vote {

class ScaleModel {
 public:
  /// Sets the bands' weights, and beta, se, dof, unit_bias and the influence's variance.
  void estimate(Bands& bands, Inference& out);

 private:
  /// A band that is used.
  struct Row {
    Band* band;
    double place, x_share;
    /// The standard deviations of its own bias, and the shapes of those that it shares.
    double local, fading, broad;
    /// The correlation of its bias with the previous row's.
    double link;
  };
  struct Solution {
    double beta, variance, log_likelihood;
  };

  void describe(Bands& bands);
  /// The biases have the standard deviations factor * (row.*size). Appends the rows' weights.
  Solution solve(double factor, double Row::* size);

  Spectrum spectrum_;
  Array<Row> rows_;
  Doubles places_, power_, x_share_, y_share_;
  Doubles lower_, ones_, slopes_, weights_, posterior_;
};

}  // namespace basisvoting::vote
