#include "glm/newton.hpp"

#include <algorithm>

#include "base/parallel.hpp"

namespace basisvoting::glm {
namespace {

constexpr int kMostGradientSteps = 100;
/// The conjugate gradients end when the squared residual has fallen by this factor, or to this gain
/// in log likelihood. Regions of zeros converge slowly, and say next to nothing.
constexpr double kReduction = 1e-4, kNegligible = 1e-5;
/// A longer step for one row would drown the others in rounding.
constexpr double kLongestStep = 1e8;

/// The terms without a penalty, which are eliminated exactly.
class FreeTerms {
 public:
  FreeTerms(const design::Controls& controls, const Array& weights, const Array& x)
      : controls_(controls.reweighted(weights.matrix())), x_(without_controls(x)) {
    squares_ = controls_.inner(x_.data(), x_.data());
    information = squares_ * weights.mean();
  }

  Array residual(const Array& values) const {
    const Array left = without_controls(values);
    return squares_ > 0 ? left - controls_.inner(x_.data(), left.data()) / squares_ * x_ : left;
  }

  double information;

 private:
  Array without_controls(const Array& values) const {
    Vector left = values;
    if (controls_.intercept) left.array() -= controls_.mean(left.data());
    controls_.regress_out(left);
    return left;
  }

  design::Controls controls_;
  Array x_;
  double squares_;
};

}  // namespace

Array project(const design::Model& model, const Array& values, Index d) {
  Vector coordinates(d);
  if (d > 0) model.factor().project(Vector::Map(values.data(), values.size()), coordinates);
  return coordinates;
}

Array expand(const design::Model& model, const Array& coordinates) {
  Vector values = Vector::Zero(model.controls().n);
  const Index d = coordinates.size();
  if (d > 0) model.factor().expand(Vector::Map(coordinates.data(), d), values);
  return values;
}

Step newton_step(const design::Model& model, const Array& weights, const Array& x,
                 const Derivatives& derivatives, const Array& theta, const Array& penalty) {
  const Index d = theta.size();
  const Array curvature = derivatives.curvature.max(derivatives.score.abs() / kLongestStep);
  const FreeTerms free(model.controls(), weights * curvature, x);
  const Array target = (curvature > 0).select(derivatives.score / curvature, 0);
  const Array scaling = (penalty > 0).select(((weights * curvature).mean() + penalty).inverse(), 0);

  Step step{Array::Zero(d), target, 0, free.information};
  Array unexplained = free.residual(target);
  Array gradient = project(model, curvature * unexplained, d) - penalty * theta;
  Array direction = scaling * gradient;
  double size = (direction * gradient).sum();
  const double enough = std::max(kReduction * size, kNegligible);
  for (int count = 0; count < kMostGradientSteps && size > enough; ++count) {
    poll_interrupt();
    const Array field = free.residual(expand(model, direction));
    const Array image = project(model, curvature * field, d) + penalty * direction;
    const double length = size / (direction * image).sum(), last_size = size;
    step.theta += length * direction;
    unexplained -= length * field;
    gradient -= length * image;
    size = (scaling * gradient.square()).sum();
    direction = scaling * gradient + size / last_size * direction;
  }
  step.eta -= unexplained;
  step.decrement =
      (weights * curvature * step.eta.square()).sum() + (penalty * step.theta.square()).sum();
  return step;
}

}  // namespace basisvoting::glm
