// Screens the functions and takes the mode of their candidates.
#include <algorithm>
#include <cmath>

#include "vote/vote.hpp"

namespace basisvoting::vote {

struct Counter::Scratch {
  std::vector<double> strength, votes, sorted;
};

Counter::Counter() : scratch_(std::make_unique<Scratch>()) {}
Counter::~Counter() = default;

void Counter::count(const Ballot& b, const VoteOptions& options, bool detail, Tally& tally) {
  auto& [strength, votes, sorted] = *scratch_;
  const double noise =
      std::max(b.x_variance_floor,
               b.residual_dof > 0 ? b.residual_xx / static_cast<double>(b.residual_dof) : 0.0);
  strength.assign(b.d, -1);
  for (Index j = 0; j < b.d; ++j) {
    if (b.eligible[j] && b.x[j] != 0)
      strength[j] = std::abs(b.support_x[j]) / std::sqrt(b.support_variance[j] * noise);
  }
  sorted = strength;
  std::sort(sorted.rbegin(), sorted.rend());
  const double bar = std::clamp(sorted[std::min<Index>(4, b.d - 1)], 0.0, 3.0);
  votes.clear();
  tally.voters.assign(b.d, 0);
  for (Index j = 0; j < b.d; ++j) {
    if ((tally.voters[j] = strength[j] >= bar)) votes.push_back(b.y[j] / b.x[j]);
  }
  tally.voter_count = static_cast<Index>(votes.size());
  if (votes.empty()) votes.push_back(0);
  std::sort(votes.begin(), votes.end());
  const auto m = static_cast<double>(votes.size());
  const double spread =
      std::max(1e-12, (votes[votes.size() * 3 / 4] - votes[votes.size() / 4]) / 1.34);
  tally.bandwidth = options.bandwidth_rule == BandwidthRule::fixed
                        ? options.bandwidth
                        : 0.9 * spread * std::pow(m, -0.2);
  tally.beta = kernel_mode(votes, tally.bandwidth, options.kernel, {});
  tally.se = spread / std::pow(m, 0.3);
  tally.lower = tally.upper = {tally.beta, tally.se, m};
  tally.verdict = m > 5 ? Verdict::diffuse : Verdict::weak;
  tally.linear = false;
  if (!detail) return;
  tally.blocs.assign(1, {tally.beta, tally.se, 1, tally.voter_count});
  tally.weights.assign(tally.voters.begin(), tally.voters.end());
  tally.widths.assign(b.d, tally.bandwidth);
}

}  // namespace basisvoting::vote
