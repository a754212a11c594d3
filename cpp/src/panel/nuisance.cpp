#include "panel/nuisance.hpp"

#include <cmath>

#include "base/checks.hpp"
#include "base/parallel.hpp"
#include "linalg/products.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace basisvoting::panel {

using linalg::Op;

Nuisance::Nuisance(const design::Controls& controls, std::vector<Groups> given)
    : weights(controls.weights), effects(std::move(given)) {
  if (weights.size() == 0) weights.setOnes(controls.n);
  if (effects.empty() && controls.intercept) {
    effects.push_back(group_values(Vector::Zero(controls.n)));
  }
  for (const Groups& effect : effects) {
    inverse_sizes_.push_back(effect.sums(weights).cwiseMax(1e-300).cwiseInverse());
  }
  const Index count = controls.covariates.cols() - controls.covariates_hold_constant;
  set_covariates(controls.covariates.rightCols(count));
  freedom = controls.counted - rank_of(effects, weights) - covariates_.cols();
}

void Nuisance::set_covariates(const ConstRef& given) {
  const Index levels = effects.empty() ? 0 : effects[0].count();
  covariates_.resize(given.rows(), 0);
  covariate_levels_.resize(levels, 0);
  level_covariates.resize(levels, 0);
  const auto append = [](Matrix& matrix, const Vector& column) {
    matrix.conservativeResize(Eigen::NoChange, matrix.cols() + 1);
    matrix.col(matrix.cols() - 1) = column;
  };
  for (Index j = 0; j < given.cols(); ++j) {
    Vector column = given.col(j), taken = remove(column);
    taken += remove(column);  // A second pass restores what cancellation lost.
    if (const double left = inner(column, column); !is_exhausted(1, left)) {
      append(covariates_, column / std::sqrt(left));
      append(covariate_levels_, taken / std::sqrt(left));
      continue;
    }
    ++explained;
    if (levels > 0 && !is_exhausted(1, std::pow(taken.maxCoeff() - taken.minCoeff(), 2))) {
      append(level_covariates, taken);
    }
  }
  if (levels < 2 || covariates_.cols() == 0) return;
  const Vector sizes = effects[0].sums(weights);
  Matrix between = covariate_levels_;
  for (Index j = 0; j < between.cols(); ++j) {
    const double mean = between.col(j).dot(sizes) / sizes.sum();
    between.col(j) = (between.col(j).array() - mean) * sizes.array().sqrt();
  }
  const auto [ratios, axes] = linalg::symmetric_eigen(linalg::gram(between), between.cols());
  for (Index j = 0; j < ratios.size() && ratios[j] > 1; ++j) {
    append(level_covariates, linalg::product(covariate_levels_, Op::plain, axes.col(j)));
  }
}

// Conjugate gradients on the least-squares problem, scaled by the levels' sizes. One effect takes
// one step, and a balanced panel two.
Vector Nuisance::remove_effects(Vector& values) const {
  if (effects.empty()) return {};
  const double enough = 1e-26 * inner(values, values);
  Vector levels = Vector::Zero(effects[0].count()), change;
  std::vector<Vector> means(effects.size()), directions(effects.size());
  Index steps_left = 100;
  for (const Groups& effect : effects) steps_left += 10 * effect.count();
  for (double previous = 0; steps_left > 0; --steps_left) {
    poll_interrupt();
    double size = 0;
    change = values.cwiseProduct(weights);
    for (std::size_t k = 0; k < effects.size(); ++k) {
      const Vector sums = effects[k].sums(change);
      means[k] = sums.cwiseProduct(inverse_sizes_[k]);
      size += sums.dot(means[k]);
    }
    if (size <= enough) return levels;
    change.setZero();
    for (std::size_t k = 0; k < effects.size(); ++k) {
      if (previous > 0) means[k] += size / previous * directions[k];
      directions[k].swap(means[k]);
      change += effects[k].spread(directions[k]);
    }
    const double length = size / inner(change, change);
    values -= length * change;
    levels += length * directions[0];
    previous = size;
  }
  refuse(
      "absorb has effects that too few rows connect, so they cannot be told apart; leave one out, "
      "or use less unequal weights");
}

Vector Nuisance::remove(Vector& values) const {
  Vector levels = remove_effects(values);
  if (covariates_.cols() == 0) return levels;
  const Matrix along = linalg::product(covariates_, Op::transposed, values.cwiseProduct(weights));
  linalg::add_product(-1, covariates_, Op::plain, along, Op::plain, values);
  if (levels.size() > 0) {
    linalg::add_product(-1, covariate_levels_, Op::plain, along, Op::plain, levels);
  }
  return levels;
}

}  // namespace basisvoting::panel
