// Fixed effects and covariates, removed from a column without forming indicators.
#pragma once

#include "design/controls.hpp"
#include "panel/groups.hpp"

namespace basisvoting::panel {

class Nuisance {
 public:
  /// Without effects, an intercept becomes one of a single level.
  Nuisance(const design::Controls& controls, std::vector<Groups> effects);

  /// Leaves the weighted residual in `values`. Returns the fitted levels of the first effect.
  Vector remove(Vector& values) const;

  double inner(const Vector& a, const Vector& b) const { return a.cwiseProduct(weights).dot(b); }
  /// Whether a standardized column's sum of squares that fell from `before` to `after` is only the
  /// solver's error.
  static bool is_exhausted(double before, double after) { return after <= 1e-18 * before; }

  /// With a mean of 1.
  Vector weights;
  std::vector<Groups> effects;
  /// The number of rows with weight, less the dimensions removed.
  Index freedom = 0;
  /// The number of covariates that the effects explain.
  Index explained = 0;
  /// Combinations of the covariates that vary less within the first effect's levels than between
  /// them, by level. The rows say little of their coefficients, so the levels must fit them anew.
  Matrix level_covariates;

 private:
  Vector remove_effects(Vector& values) const;
  void set_covariates(const ConstRef& given);

  /// For each effect, the reciprocal of each level's weight.
  std::vector<Vector> inverse_sizes_;
  /// Free of the effects and orthonormal, and what the first effect took from each.
  Matrix covariates_, covariate_levels_;
};

}  // namespace basisvoting::panel
