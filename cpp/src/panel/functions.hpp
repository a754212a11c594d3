// What a stratum votes on: functions that are orthonormal under its weights, smooth to rough.
#pragma once

#include <functional>

#include "fit/plan.hpp"
#include "panel/nuisance.hpp"

namespace basisvoting::panel {

/// An exposure and an outcome, as columns over the rows or as coordinates.
struct Pair {
  Vector x, y;
  /// As in design::Controls, in the units of this y.
  double least_variance = 0;
};

/// The functions chosen for one data set.
struct Span {
  Family family = Family::matrix;
  bool orthonormalized = false;
  double time_scale = 0;
  /// One for each function: 0 if the fixed effects or the covariates take it.
  std::vector<std::uint8_t> eligible;
  /// The coordinates of a column on the first `d` functions, and the column that has them.
  std::function<Vector(const Vector& values, Index d)> project;
  std::function<Vector(const Vector& coordinates)> expand;
  std::vector<Note> notes;

  Index d() const { return static_cast<Index>(eligible.size()); }
};

class Functions {
 public:
  virtual ~Functions() = default;
  /// `data` is free of the nuisance.
  virtual Span choose(const Pair& data) const = 0;
};

/// Those of a plan, whatever the data. `nuisance` is needed only here.
std::unique_ptr<const Functions> plan_functions(MatrixView coords, const BasisOptions& basis,
                                                const Nuisance& nuisance);

/// Marks the functions that keep a part outside the nuisance.
void set_eligible(Span& span, Index d, const Nuisance& nuisance);

/// The model that stands for a plan where families cannot be compared.
const design::Model& principal_model(const detail::Plan& plan);

}  // namespace basisvoting::panel
