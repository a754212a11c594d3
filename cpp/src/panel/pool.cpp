#include "panel/pool.hpp"

#include <algorithm>
#include <cmath>

#include "fit/batch.hpp"
#include "numerics/student.hpp"
#include "vote/votes.hpp"

namespace basisvoting::panel {
namespace {

using vote::square;

/// The standard error without the allowance for confounding, in units of `unit`.
double own_error(const Estimate& estimate, const VoteOptions& options, double unit) {
  const double se = estimate.se / unit, bias = vote::allowance(options) * estimate.unit_bias / unit;
  return std::sqrt(std::max(square(se) - square(bias), kEpsilon * square(se)));
}

/// The variance that the default interval implies, so that the caller's options move no estimate.
double spread(const Estimate& estimate, double error, double unit) {
  constexpr double kNormalQuantile = 1.959963984540054;
  const VoteOptions usual;
  const double reach = numerics::student_quantile(1 - usual.level, estimate.dof) * error;
  return square((reach + vote::allowance(usual) * estimate.unit_bias / unit) / kNormalQuantile);
}

void conclude(vote::Inference inference, const VoteOptions& options, double unit, Fit& fit) {
  inference.bandwidth = fit.bandwidth / unit;
  inference.voter_count = fit.voter_count;
  vote::conclude(inference, 1, {0, unit}, options, fit);
}

}  // namespace

Fit pool(Fit between, Fit within, const VoteOptions& options, double& within_share) {
  const double unit = std::max(between.se, within.se);
  const double outer = own_error(between, options, unit), inner = own_error(within, options, unit);
  const double outer_spread = spread(between, outer, unit);
  const double inner_spread = spread(within, inner, unit);
  // What is local to a site cannot bias the estimate within, so a gap counts against the other.
  const double gap = (between.beta - within.beta) / unit;
  const double chance = outer_spread + inner_spread, excess = std::max(square(gap) - chance, 0.0);
  // The interval heeds any excess, but the weights only one that passes Akaike's criterion.
  const double outer_share = inner_spread / std::max(chance, square(gap) - chance);
  within_share = 1 - outer_share;

  vote::Inference pooled;
  pooled.beta = pooled.lowest = pooled.highest = within.beta / unit + outer_share * gap;
  const double first = square(outer_share) * (square(outer) + excess);
  const double second = square(within_share * inner), part = first / (first + second);
  pooled.se = std::sqrt(first + second);
  pooled.dof = 1 / (square(part) / between.dof + square(1 - part) / within.dof);
  pooled.unit_bias = (outer_share * between.unit_bias + within_share * within.unit_bias) / unit;
  pooled.verdict = within_share > 0.5 ? within.verdict : between.verdict;

  std::vector<Scale> scales;
  Index smoother = 0;
  for (const auto& [fit, share] : {std::pair(&between, outer_share), {&within, within_share}}) {
    for (Scale band : fit->scales) {
      band.first += smoother;
      band.weight *= share;
      band.ols_weight *= share;
      scales.push_back(band);
    }
    if (!scales.empty()) smoother = scales.back().first + scales.back().size - 1;
  }
  fit::merge_notes(between.notes, within.notes);
  within.notes = between.notes;
  between.time_scale = within.time_scale;
  Fit result = std::move(within_share > 0.5 && within.voter_count > 0 ? within : between);
  result.scales = std::move(scales);
  conclude(pooled, options, unit, result);
  return result;
}

Fit stretch(const Estimate& automatic, Fit paper, const VoteOptions& options) {
  const double unit = automatic.se;
  vote::Inference both;
  both.beta = paper.beta / unit;
  both.lowest = std::min(paper.beta, automatic.beta) / unit;
  both.highest = std::max(paper.beta, automatic.beta) / unit;
  both.se = own_error(automatic, options, unit);
  both.dof = automatic.dof;
  both.unit_bias = automatic.unit_bias / unit;
  both.verdict = std::max(paper.verdict, automatic.verdict);
  const double beta = paper.beta;
  conclude(both, options, unit, paper);
  // The change of units rounds, which must neither move the mode nor leave it outside.
  paper.beta = beta;
  paper.ci_low = std::min(paper.ci_low, beta);
  paper.ci_high = std::max(paper.ci_high, beta);
  return paper;
}

}  // namespace basisvoting::panel
