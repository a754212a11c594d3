// One Newton step of a ridge-penalised fit on x, the controls and the orthonormal functions. It
// only applies the functions, so it serves bases of any size.
#pragma once

#include "design/model.hpp"
#include "glm/outcome.hpp"

namespace basisvoting::glm {

struct Step {
  /// The changes in the functions' coordinates and in the linear predictor.
  Array theta, eta;
  /// Twice the gain in penalised log likelihood that the quadratic model predicts.
  double decrement = 0;
  /// What the likelihood knows of x's coefficient, given the controls.
  double information = 0;
};

/// `penalty` covers as many leading functions as `theta`; an entry of 0 leaves a function out.
/// `weights` are the design's, or ones.
Step newton_step(const design::Model& model, const Array& weights, const Array& x,
                 const Derivatives& derivatives, const Array& theta, const Array& penalty);

/// Q' W values and Q coordinates, for the `d` leading functions or as many as `coordinates` has.
Array project(const design::Model& model, const Array& values, Index d);
Array expand(const design::Model& model, const Array& coordinates);

}  // namespace basisvoting::glm
