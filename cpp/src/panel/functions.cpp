#include "panel/functions.hpp"

#include <random>

namespace basisvoting::panel {
namespace {

class PlanFunctions : public Functions {
 public:
  PlanFunctions(MatrixView coords, const DesignOptions& options, const Nuisance& nuisance)
      : plan_(coords, options) {
    const design::Model& model = principal_model(plan_);
    const design::Factor& factor = model.factor();
    span_.family = model.family();
    span_.orthonormalized = !factor.is_orthogonal() && !factor.traits().needs_orthonormalizing;
    span_.notes = plan_.notes(model);
    span_.project = [&factor](const Vector& values, Index d) {
      Vector coordinates(d);
      factor.project(values, coordinates);
      return coordinates;
    };
    span_.expand = [&factor, n = plan_.controls().n](const Vector& coordinates) {
      Vector values(n);
      factor.expand(coordinates, values);
      return values;
    };
    set_eligible(span_, plan_.most_d(model), nuisance);
  }

  Span choose(const Pair&) const override { return span_; }

 private:
  detail::Plan plan_;
  Span span_;
};

}  // namespace

std::unique_ptr<const Functions> plan_functions(MatrixView coords, const BasisOptions& basis,
                                                const Nuisance& nuisance) {
  DesignOptions options;
  options.basis = basis;
  options.weights = {nuisance.weights.data(), nuisance.weights.size()};
  return std::make_unique<PlanFunctions>(coords, options, nuisance);
}

// A function within the nuisance is orthogonal to every residual, and no other is to a random one.
void set_eligible(Span& span, Index d, const Nuisance& nuisance) {
  span.eligible.assign(d, 0);
  std::mt19937_64 random;
  for (int probe = 0; probe < 2; ++probe) {
    Vector values(nuisance.weights.size());
    for (double& value : values) value = double(random() >> 11) * 0x1p-53 - 0.5;
    nuisance.remove(values);
    const Vector coordinates = span.project(values, d);
    for (Index j = 0; j < d; ++j) span.eligible[j] |= std::abs(coordinates[j]) > 1e-7;
  }
}

const design::Model& principal_model(const detail::Plan& plan) {
  return *plan.model(plan.attempts().front().family);
}

}  // namespace basisvoting::panel
