#include "panel/joint_vote.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "fit/analysis.hpp"

namespace basisvoting::panel {
namespace {

/// An effect with less than this part outside the functions cannot be told from them, and stays
/// removed first. It also bounds the condition number, and with it the steps, of the joint fit.
constexpr double kRidge = 0.01;
constexpr int kMostSteps = 200;
/// The relative error that the solvers leave in a column.
constexpr double kColumnError = 1e-10;

Vector beyond(const Span& span, Index d, const Vector& values) {
  return values - span.expand(span.project(values, d));
}

/// One data set in the form that the vote takes.
class Ballot {
 public:
  Ballot(const Nuisance& nuisance, const Span& span, Index d, Pair data)
      : nuisance_(nuisance), span_(span), ones_(Vector::Ones(d)) {
    const double xx = nuisance.inner(data.x, data.x), yy = nuisance.inner(data.y, data.y);
    units.offset = nuisance.inner(data.x, data.y) / xx;
    data.y -= units.offset * data.x;
    const double error = kColumnError * kColumnError * std::max(yy, 1e-100);
    const double least = double(nuisance.freedom) * data.least_variance;
    const double left = std::max(nuisance.inner(data.y, data.y), least) + error;
    units.scale = std::sqrt(left / xx);
    data.x /= std::sqrt(xx);
    data.y /= std::sqrt(left);
    inside = {span.project(data.x, d), span.project(data.y, d)};
    outside = {data.x - span.expand(inside.x), data.y - span.expand(inside.y)};

    voters = std::count(span.eligible.begin(), span.eligible.begin() + d, 1);
    freedom = nuisance.freedom - voters;
    votes.d = d;
    votes.x = votes.support_x = votes.orthonormal_x = inside.x.data();
    votes.y = votes.orthonormal_y = inside.y.data();
    votes.variance = votes.support_variance = ones_.data();
    votes.eligible = span.eligible.data();
    votes.x_variance_floor = 64 * kEpsilon / double(data.x.size());
    votes.y_variance_floor = votes.x_variance_floor + (error + data.least_variance) / left;
  }

  /// Rows of one cell that hardly differ in x would only swell the count of what lies outside.
  void merge_cells(const Dependence& dependence) {
    const Groups& cells = dependence.cells;
    if (!cells.repeats()) return;
    const Vector& weights = nuisance_.weights;
    const Vector x = cells.spread(cells.means(outside.x, weights));
    if (2 * nuisance_.inner(x, x) < nuisance_.inner(outside.x, outside.x)) return;
    outside = {x, cells.spread(cells.means(outside.y, weights))};
    freedom = dependence.cell_freedom - voters;
    is_merged_ = true;
  }

  vote::Inference infer(const VoteOptions& options, vote::Extras extras) {
    votes.residual_xx = nuisance_.inner(outside.x, outside.x);
    votes.residual_xy = nuisance_.inner(outside.x, outside.y);
    votes.residual_yy = nuisance_.inner(outside.y, outside.y);
    votes.residual_dof = std::max<Index>(freedom, 0);
    vote::Inference inference;
    vote::Estimator().infer(votes, options, extras, inference);
    return inference;
  }

  /// Each row's part in the estimate.
  Vector influence(const vote::Influence& parts) const {
    Vector field = span_.expand(Vector::Map(parts.inside.data(), votes.d));
    field += parts.outside * outside.x;
    nuisance_.remove(field);
    return field;
  }

  /// The variance of a statistic with this influence, summed by cluster, over the one that equal
  /// and independent noise would give. What lies outside the functions stands for the noise.
  double variance_ratio(const Dependence& dependence, const Vector& influence) const {
    const double xx = nuisance_.inner(outside.x, outside.x);
    const double slope = xx > 0 ? nuisance_.inner(outside.x, outside.y) / xx : 0;
    const Vector noise = outside.y - slope * outside.x;
    const double product = nuisance_.inner(influence, influence) * nuisance_.inner(noise, noise);
    if (freedom < 2 || !(product > 0)) return 1;
    const Vector& weights = nuisance_.weights;
    const Vector terms = influence.cwiseProduct(weights).cwiseProduct(noise);
    const auto count =
        double(is_merged_ ? dependence.cells.counted(weights) : (weights.array() > 0).count());
    const double squares = (is_merged_ ? dependence.cells.sums(terms) : terms).squaredNorm();
    // Fitting mixes each residual with the others, which dilutes unequal variances.
    const double free = count - double(dependence.nested);
    const double unequal =
        1 + (squares * count / product - 1) / std::max(double(freedom) / free, 1.0 / 3);
    return std::max({1.0, unequal, dependence.clusters.sums(terms).squaredNorm() * free / product});
  }

  vote::Units units;
  Pair inside, outside;
  Index voters = 0, freedom = 0;
  vote::Coefficients votes;

 private:
  const Nuisance& nuisance_;
  const Span& span_;
  Vector ones_;
  bool is_merged_ = false;
};

}  // namespace

// Conjugate gradients for the shift within the nuisance that leaves least outside the functions.
Vector refit(const Nuisance& nuisance, const Span& span, Index d, Vector& residual) {
  const auto in_nuisance = [&](const Vector& values) -> Vector {
    const Vector whole = beyond(span, d, values);
    Vector left = whole;
    nuisance.remove(left);
    return whole - left;
  };
  const double enough = kColumnError * kColumnError * nuisance.inner(residual, residual);
  Vector gradient = in_nuisance(residual), direction = gradient;
  Vector shift = Vector::Zero(residual.size());
  double size = nuisance.inner(gradient, gradient);
  for (int step = 0; step < kMostSteps && size > enough; ++step) {
    poll_interrupt();
    const Vector image = in_nuisance(direction) + kRidge * direction;
    const double length = size / nuisance.inner(direction, image), previous = size;
    shift += length * direction;
    gradient -= length * image;
    size = nuisance.inner(gradient, gradient);
    direction = gradient + size / previous * direction;
  }
  residual -= shift;
  return nuisance.remove(shift);
}

Fit vote_jointly(const Nuisance& nuisance, const Dependence& dependence, const Span& span, Index d,
                 Pair data, double unit, const VoteOptions& options) {
  Ballot ballot(nuisance, span, d, std::move(data));
  ballot.merge_cells(dependence);
  const vote::Units units{unit * ballot.units.offset, unit * ballot.units.scale};
  // Unless it is told, the vote takes the scatter that serial correlation adds for bias.
  const bool is_clustered = dependence.clusters.repeats();
  if (is_clustered) ballot.votes.inflation = ballot.variance_ratio(dependence, ballot.outside.x);
  vote::Inference inference = ballot.infer(fit::in_units(options, units), {true, {}});

  const Vector influence = ballot.influence(inference.influence);
  const double assumed = inference.has_bloc ? 1 : ballot.votes.inflation;
  if (is_clustered) {
    const Vector shares =
        dependence.clusters.sums(influence.cwiseAbs2().cwiseProduct(nuisance.weights));
    const double effective = shares.sum() * shares.sum() / (shares.squaredNorm() + 1e-300);
    inference.dof = std::min(inference.dof, std::max(effective - 1, 1.0));
  }

  Fit fit;
  fit.family = span.family;
  fit.d = d;
  fit.orthonormalized = span.orthonormalized;
  fit.time_scale = span.time_scale;
  fit.notes = span.notes;
  fit::conclude(inference, ballot.variance_ratio(dependence, influence) / assumed, units, options,
                fit);
  for (Index j = 0; j < d; ++j) {
    if (!span.eligible[j]) ballot.inside.x[j] = 0;
  }
  fit::describe(inference, ballot.inside.x, ballot.inside.y, units, fit);
  return fit;
}

double likelihood(const Nuisance& nuisance, const Span& span, Pair data) {
  if (!(nuisance.inner(data.x, data.x) > 0)) return 0;
  const vote::Contest unwinnable{HUGE_VAL, false};
  return Ballot(nuisance, span, span.d(), std::move(data))
      .infer({}, {false, unwinnable})
      .likelihood;
}

}  // namespace basisvoting::panel
