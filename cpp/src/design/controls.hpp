// What a design adjusts for besides the basis: weights, the intercept and covariates.
#pragma once

#include <vector>

#include "basisvoting/results.hpp"
#include "linalg/matrix.hpp"

namespace basisvoting::design {

class Controls {
 public:
  /// A row's noise has a variance of at least `least_dispersion` over its weight in `options`.
  Controls(Index rows, const DesignOptions& options, double least_dispersion = 0);

  /// The same terms under other weights: for each row, the most precision that it can have.
  Controls reweighted(const Vector& given) const;

  /// The weighted inner product of two vectors of length n.
  double inner(const double* a, const double* b) const;
  double mean(const double* values) const;
  /// As the kernels take them.
  const double* weights_or_null() const { return weights.size() ? weights.data() : nullptr; }

  /// Removes from each column its weighted projection on `covariates`.
  void regress_out(Ref values) const;

  /// Puts `values` in `out`, scaled to order one and, with an intercept, centred.
  struct Standardized {
    bool finite = false;
    /// values = scale (out + mean).
    double scale = 1, mean = 0;
    /// The weighted sum of the squares of out.
    double squares = 0;
  };
  Standardized standardize(const double* values, Index stride, double* out) const;

  /// Whether a standardized sum of squares that fell from `before` to `after` leaves only rounding.
  bool is_exhausted(double before, double after) const;

  Index n;
  /// The number of observations with a positive weight.
  Index counted;
  bool intercept;
  Adjust adjust;
  /// Scaled to a mean of 1; empty means ones.
  Vector weights;
  /// What is known beforehand of the noise in a row of weight 1, in the units of y.
  double least_variance = 0;
  /// Orthonormal under the weights. A caller's matrix may lack the constant, so it then comes
  /// first.
  Matrix covariates;
  bool covariates_hold_constant;
  std::vector<Note> notes;

 private:
  void set_weights(VectorView given);
  void set_covariates(MatrixView given);
  void regress_out(Index count, Ref values) const;
};

}  // namespace basisvoting::design
