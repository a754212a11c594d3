// The interval and the p-value, both read off the same two ends so that they always agree.
#include <algorithm>
#include <cmath>

#include "numerics/student.hpp"
#include "vote/vote.hpp"

namespace basisvoting::vote {

double allowance(const VoteOptions& options) {
  return options.confounding / std::sqrt(1 - options.confounding * options.confounding);
}

void conclude(const Inference& inference, double variance_ratio, Units units,
              const VoteOptions& options, Estimate& estimate) {
  const double added = std::isfinite(variance_ratio) ? std::max(variance_ratio - 1, 0.0) : 0;
  const double se =
      units.scale * std::sqrt(inference.se * inference.se + added * inference.influence.variance);
  const double bias = inference.unit_bias * allowance(options);
  const double low = units.offset + units.scale * (inference.lowest - bias);
  const double high = units.offset + units.scale * (inference.highest + bias);
  const double alpha = 1 - options.level;
  const double reach = numerics::student_quantile(alpha, inference.dof) * se;

  estimate.beta = units.offset + units.scale * inference.beta;
  const double farthest =
      std::max(inference.beta - inference.lowest, inference.highest - inference.beta);
  estimate.se = std::hypot(se, units.scale * (farthest + bias));
  estimate.ci_low = low - reach;
  estimate.ci_high = high + reach;
  estimate.unit_bias = units.scale * inference.unit_bias;
  const bool is_given = options.bandwidth_rule == BandwidthRule::fixed;
  estimate.bandwidth = is_given ? options.bandwidth : units.scale * inference.bandwidth;
  estimate.dof = inference.dof;
  estimate.verdict = inference.verdict;
  estimate.voter_count = inference.voter_count;

  const double distance = std::max(low, -high);
  const double pvalue = distance > 0 ? numerics::student_tails(distance / se, inference.dof) : 1;
  // Rounding must not put the two on different sides of the level.
  const bool excludes_zero = estimate.ci_low > 0 || estimate.ci_high < 0;
  estimate.pvalue =
      excludes_zero ? std::min(pvalue, std::nextafter(alpha, 0.0)) : std::max(pvalue, alpha);
}

}  // namespace basisvoting::vote
