#include "panel/stratum.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "fit/analysis.hpp"
#include "vote/constants.hpp"

namespace basisvoting::panel {
namespace {

/// The number of leading functions that hold `voters` eligible ones, or all.
Index reach(const Span& span, Index voters) {
  Index d = 0;
  while (d < span.d() && voters > 0) voters -= span.eligible[d++];
  return d;
}

}  // namespace

Stratum::Stratum(Index n, const DesignOptions& options, std::vector<Groups> effects,
                 double least_dispersion)
    : controls(n, options, least_dispersion), nuisance(controls, std::move(effects)) {}

void Stratum::set_dependence(Groups cells, Groups clusters, bool nests_first) {
  const Vector& weights = nuisance.weights;
  dependence_.cell_freedom = nuisance.freedom;
  if (cells.repeats()) {
    std::vector<Groups> coarse;
    for (const Groups& effect : nuisance.effects) coarse.push_back(linked(cells, effect, weights));
    dependence_.cell_freedom =
        std::min(nuisance.freedom, cells.counted(weights) - rank_of(coarse, weights));
  }
  dependence_.nested = nests_first ? nuisance.effects[0].counted(weights) : 0;
  dependence_.cells = std::move(cells);
  dependence_.clusters = std::move(clusters);
}

Stratum::Result Stratum::estimate(design::Strided y, design::Strided x, const VoteOptions& options,
                                  Index d) const {
  Result result;
  Matrix unused(controls.n, 2);
  result.fit.failure = design::reduce(controls, y, x, unused).failure;
  if (result.fit.failure != Failure::none) return result;

  Pair data{Vector(controls.n), Vector(controls.n)};
  const auto x_form = controls.standardize(x.data, x.stride, data.x.data());
  const auto y_form = controls.standardize(y.data, y.stride, data.y.data());
  const double whole = nuisance.inner(data.x, data.x), unit = y_form.scale / x_form.scale;
  data.least_variance = std::pow(std::sqrt(controls.least_variance) / y_form.scale, 2);
  Pair levels{nuisance.remove(data.x), nuisance.remove(data.y)};
  if (Nuisance::is_exhausted(whole, nuisance.inner(data.x, data.x)) || nuisance.freedom < 2) {
    result.fit.failure = Failure::explained_exposure;
  } else {
    const Span span = functions ? functions->choose(data) : Span{};
    if (functions && d > span.d()) {
      refuse("d is ", d, ", but these places and times support at most ", span.d(),
             " functions; lower d, or leave it out to have it chosen");
    }
    if (d == 0) d = reach(span, std::max<Index>(dependence_.cell_freedom / 2, 1));
    if (!functions || std::count(span.eligible.begin(), span.eligible.begin() + d, 1) == 0) {
      result.fit = plain_slope(data, unit, options);
    } else {
      if (controls.adjust == Adjust::joint) {
        levels.x += refit(nuisance, span, d, data.x);
        levels.y += refit(nuisance, span, d, data.y);
      }
      result.fit = vote_jointly(nuisance, dependence_, span, d, std::move(data), unit, options);
    }
  }

  if (nuisance.effects.empty()) return result;
  Vector varying = nuisance.effects[0].spread(levels.x);
  varying.array() -= controls.mean(varying.data());
  if (!Nuisance::is_exhausted(whole, nuisance.inner(varying, varying))) {
    result.levels = {(levels.x.array() + x_form.mean) * x_form.scale,
                     (levels.y.array() + y_form.mean) * y_form.scale};
  }
  return result;
}

// The error is the larger of the usual one and that of Bell and McCaffrey over the clusters.
Fit Stratum::plain_slope(const Pair& data, double unit, const VoteOptions& options) const {
  const double xx = nuisance.inner(data.x, data.x), free = double(nuisance.freedom - 1);
  vote::Inference inference;
  inference.beta = inference.lowest = inference.highest = nuisance.inner(data.x, data.y) / xx;
  const Vector residual = data.y - inference.beta * data.x;
  const Vector influence = data.x.cwiseProduct(nuisance.weights) / xx;
  const Eigen::ArrayXd share = dependence_.clusters.sums(influence.cwiseProduct(data.x));
  const Eigen::ArrayXd terms = dependence_.clusters.sums(influence.cwiseProduct(residual));
  const double by_cluster = (terms.square() / (1 - share).max(1e-6)).sum();
  const double rounding = kEpsilon * kEpsilon * (1 + inference.beta * inference.beta);
  inference.se = inference.bandwidth =
      std::sqrt(std::max({by_cluster, nuisance.inner(residual, residual) / free / xx, rounding}));
  inference.dof = std::clamp(1 / share.square().sum() - 1, 1.0, free);
  inference.verdict = nuisance.freedom < vote::kNarrowestBand ? Verdict::weak : Verdict::diffuse;
  inference.voters = {0};
  inference.weights = inference.widths = {0};
  inference.scales = {{1, nuisance.freedom, inference.beta, inference.se, 1, inference.beta, 1}};

  Fit fit;
  fit.d = 1;
  fit::conclude(inference, 1, {0, unit}, options, fit);
  fit::describe(inference, Vector::Zero(1), Vector::Zero(1), {0, unit}, fit);
  return fit;
}

}  // namespace basisvoting::panel
