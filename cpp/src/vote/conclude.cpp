// The interval and the p-value, both read off the same two anchors so that they always agree.
#include <algorithm>
#include <cmath>

#include "vote/student.hpp"
#include "vote/vote.hpp"

namespace basisvoting::vote {

void conclude(const Tally& tally, double variance_ratio, Units units, double level,
              Estimate& estimate) {
  const bool measured = tally.linear && variance_ratio > 0 && std::isfinite(variance_ratio);
  const double stretch = units.scale * (measured ? std::sqrt(variance_ratio) : 1);
  const auto convert = [&](const Anchor& anchor) {
    return Anchor{units.offset + units.scale * anchor.centre, stretch * anchor.se, anchor.dof};
  };
  const Anchor lower = convert(tally.lower);
  const Anchor upper = convert(tally.upper);
  const double alpha = 1 - level;
  const double below = student_quantile(alpha, lower.dof);
  const double above = upper.dof == lower.dof ? below : student_quantile(alpha, upper.dof);

  estimate.beta = units.offset + units.scale * tally.beta;
  estimate.se = std::hypot(stretch * tally.se, units.scale * tally.doubt);
  estimate.ci_low = std::min(estimate.beta, lower.centre - below * lower.se);
  estimate.ci_high = std::max(estimate.beta, upper.centre + above * upper.se);
  estimate.bandwidth = units.scale * tally.bandwidth;
  estimate.verdict = tally.verdict;
  estimate.voter_count = tally.voter_count;

  const double pvalue = lower.centre > 0   ? student_tails(lower.centre / lower.se, lower.dof)
                        : upper.centre < 0 ? student_tails(-upper.centre / upper.se, upper.dof)
                                           : 1;
  // Rounding must not put the two on different sides of the level.
  const bool excludes_zero = estimate.ci_low > 0 || estimate.ci_high < 0;
  estimate.pvalue =
      excludes_zero ? std::min(pvalue, std::nextafter(alpha, 0.0)) : std::max(pvalue, alpha);
}

}  // namespace basisvoting::vote
