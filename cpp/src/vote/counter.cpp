// The order of a count: screen, look for a sharp bloc, else vote with wide kernels.
#include <algorithm>
#include <cmath>

#include "vote/bias.hpp"
#include "vote/diffuse.hpp"
#include "vote/election.hpp"
#include "vote/electorate.hpp"
#include "vote/kernels.hpp"
#include "vote/median.hpp"
#include "vote/plain.hpp"
#include "vote/pool.hpp"
#include "vote/vote.hpp"

namespace basisvoting::vote {
namespace {

/// Choosing the members by their own residuals adds about this much to the standard error.
constexpr double kSelectionCost = 1.04;
/// Neighbouring votes share what leaks into them, which about doubles the variance of their mean.
constexpr double kLeakageCost = 2;

/// Stretches the interval so that it also holds one around `other`.
void span(Tally& tally, const Anchor& other) {
  if (other.centre < tally.lower.centre) tally.lower = other;
  if (other.centre > tally.upper.centre) tally.upper = other;
  tally.doubt = std::max(tally.doubt, std::abs(other.centre - tally.beta));
}

void place(Tally& tally, const Anchor& anchor) {
  tally.beta = anchor.centre;
  tally.se = anchor.se;
  tally.lower = tally.upper = anchor;
}

}  // namespace

struct Counter::Scratch {
  Electorate electorate;
  Election election;
  Pool pool;
  DiffuseVote diffuse;
  /// Per voter. Widths are in units of the residual until publish_kernels.
  Doubles weights, widths;
  Doubles values;

  const Outcome* elect(const Ballot& ballot, bool detail);
  bool stands(const Ballot& ballot, const Outcome& outcome);
  void count_sharp(const Ballot& ballot, const Outcome& outcome, Kernel kernel, bool detail,
                   Tally& tally);
  void count_diffuse(const Ballot& ballot, Kernel kernel, double least_se, bool detail,
                     Tally& tally);
  void publish_kernels(bool detail, Tally& tally);
  void count_plain(const Ballot& ballot, const VoteOptions& options, bool detail, Tally& tally);
};

/// A bloc that is not isolated rests on being as tight as the noise, which correlation can feign.
bool Counter::Scratch::stands(const Ballot& ballot, const Outcome& outcome) {
  if (outcome.parties.empty()) return false;
  const Party& winner = outcome.parties.front();
  const Noise& noise = electorate.noise();
  if (ballot.covariance == nullptr || noise.dof == 0 || outcome.membership != nullptr ||
      winner.profile.isolated() || (electorate.leaky() && winner.profile.opposed())) {
    return true;
  }
  const Cluster& bloc = winner.cluster;
  return variance_excess(pool.whitened_variance(ballot, electorate, bloc), real(bloc.size),
                         noise.variance(bloc.centre), noise.dof) <= kMaxExcess;
}

/// Null if no sharp bloc leads. The faintest voters are heard only when the others form none.
const Outcome* Counter::Scratch::elect(const Ballot& ballot, bool detail) {
  for (const bool trim : {true, false}) {
    const bool trimmed = electorate.enrol(ballot, trim);
    if (!electorate.weak()) {
      const Outcome& outcome = election.hold(electorate, detail);
      if (stands(ballot, outcome)) return &outcome;
    }
    if (!trimmed) break;
  }
  return nullptr;
}

void Counter::Scratch::count_sharp(const Ballot& ballot, const Outcome& outcome, Kernel kernel,
                                   bool detail, Tally& tally) {
  const Index m = tally.voter_count;
  const Cluster& winner = outcome.parties.front().cluster;
  const Pool::Result pooled = pool.combine(ballot, electorate, winner, outcome.membership, kernel);
  const double hidden = hidden_bias(outcome, electorate.noise());
  const double variance = outcome.variance * (electorate.leaky() ? kLeakageCost : 1);
  const double sampling = kSelectionCost * std::sqrt(variance * pooled.unit_variance);
  place(tally, {pooled.beta, std::hypot(sampling, hidden), outcome.dof});

  tally.verdict = Verdict::clear;
  for (const Party& party : outcome.parties) {
    const Cluster& bloc = party.cluster;
    const bool won = &bloc == &winner;
    if (party.rival) {
      tally.verdict = Verdict::contested;
      // A pile that is not sharp is placed no better than one of its votes.
      const double votes = party.sharp ? electorate.redundancy() : real(bloc.size);
      span(tally, {bloc.centre, std::max(tally.se, bloc.se() * std::sqrt(votes)), outcome.dof});
    }
    if (detail && (party.sharp || party.rival)) {
      tally.blocs.push_back({won ? tally.beta : bloc.centre, won ? tally.se : bloc.se(),
                             real(bloc.size) / real(m), bloc.size});
    }
  }
  std::stable_sort(tally.blocs.begin(), tally.blocs.end(),
                   [](const Bloc& a, const Bloc& b) { return a.size > b.size; });

  tally.linear = tally.verdict == Verdict::clear;
  if (tally.linear) {
    tally.influence.assign(static_cast<std::size_t>(ballot.d), 0.0);
    double* influence = tally.influence.data();
    for (Index i = 0; i < m; ++i) {
      influence[electorate.function(i)] = pooled.influence[i] * electorate.scaling(i);
    }
  }
  // A bloc of white noise that only repeats least squares, which is 0 here, has shown no plurality.
  if (electorate.white() &&
      std::abs(tally.beta) * std::sqrt(real(m)) < 4 * largest_bias(ballot, 0)) {
    tally.verdict = Verdict::weak;
  }
  std::fill_n(weights.data(), m, 1.0);
  std::fill_n(widths.data(), m,
              Pool::kTaper * canonical_width(kernel) * std::sqrt(winner.variance));
}

void Counter::Scratch::count_diffuse(const Ballot& ballot, Kernel kernel, double least_se,
                                     bool detail, Tally& tally) {
  const DiffuseVote::Result result = diffuse.run(ballot, electorate, kernel);
  Anchor anchor{result.beta, std::max(result.se, least_se), result.dof};
  tally.verdict = electorate.weak() ? Verdict::weak : Verdict::diffuse;
  if (electorate.weak()) anchor.se = std::hypot(anchor.se, largest_bias(ballot, result.beta));
  place(tally, anchor);
  span(tally, {result.broad, anchor.se, anchor.dof});
  diffuse.describe(weights.data(), widths.data());
  if (!detail) return;

  const Votes votes = electorate.votes();
  const double* width = widths.data();
  Index size = 0;
  for (Index j = 0; j < votes.count; ++j) {
    size += std::abs(votes.residual(j, tally.beta)) * canonical_width(kernel) <= width[j];
  }
  size = std::max<Index>(size, 1);
  tally.blocs.push_back({tally.beta, tally.se, real(size) / real(votes.count), size});
}

void Counter::Scratch::publish_kernels(bool detail, Tally& tally) {
  const Votes votes = electorate.votes();
  double* width = widths.data();
  for (Index i = 0; i < votes.count; ++i) width[i] /= std::abs(votes.a[i]);
  for (Index i = 0; detail && i < votes.count; ++i) {
    const auto j = static_cast<std::size_t>(electorate.function(i));
    tally.weights[j] = weights[static_cast<std::size_t>(i)];
    tally.widths[j] = width[i];
  }
  tally.bandwidth = upper_median(width, votes.count);
}

// The plain mode's error is the automatic estimate's plus the distance between the two.
void Counter::Scratch::count_plain(const Ballot& ballot, const VoteOptions& options, bool detail,
                                   Tally& tally) {
  values.clear();
  for (Index i = 0; i < tally.voter_count; ++i) {
    const Index j = electorate.function(i);
    values.push_back(ballot.y[j] / ballot.x[j]);
  }
  double bandwidth = options.bandwidth_rule == BandwidthRule::fixed
                         ? options.bandwidth
                         : silverman_bandwidth(values, options.kernel);
  // Votes that all tie have that mode at any bandwidth.
  if (options.bandwidth_rule != BandwidthRule::fixed && bandwidth == 0) bandwidth = tally.bandwidth;
  bandwidth = std::clamp(bandwidth, 1e-300, 1e300);
  const double mode = kernel_mode(values, bandwidth, options.kernel, {});

  const double distance = std::abs(mode - tally.beta);
  const bool outside_bloc = distance * canonical_width(options.kernel) > tally.bandwidth;
  if (tally.verdict == Verdict::clear && outside_bloc) tally.verdict = Verdict::contested;
  tally.beta = mode;
  tally.lower.centre = std::min(tally.lower.centre, mode);
  tally.upper.centre = std::max(tally.upper.centre, mode);
  tally.doubt = std::max(mode - tally.lower.centre, tally.upper.centre - mode);
  tally.bandwidth = bandwidth;
  for (Index i = 0; detail && i < tally.voter_count; ++i) {
    const auto j = static_cast<std::size_t>(electorate.function(i));
    tally.weights[j] = 1;
    tally.widths[j] = bandwidth;
  }
}

Counter::Counter() : scratch_(std::make_unique<Scratch>()) {}
Counter::~Counter() = default;

void Counter::count(const Ballot& ballot, const VoteOptions& options, bool detail, Tally& tally) {
  Scratch& scratch = *scratch_;
  Electorate& electorate = scratch.electorate;
  const Outcome* outcome = scratch.elect(ballot, detail);

  const auto d = static_cast<std::size_t>(ballot.d);
  const Index m = tally.voter_count = electorate.votes().count;
  tally.voters.assign(d, 0);
  for (Index i = 0; i < m; ++i) tally.voters[static_cast<std::size_t>(electorate.function(i))] = 1;
  tally.linear = false;
  tally.doubt = 0;
  tally.blocs.clear();
  tally.weights.assign(detail ? d : 0, 0.0);
  tally.widths.assign(detail ? d : 0, 0.0);
  if (m == 0) {
    // x has no part in the basis. y comes reduced by its slope on x, so 0 is least squares.
    place(tally, {0, largest_bias(ballot, 0), 1});
    tally.bandwidth = options.bandwidth_rule == BandwidthRule::fixed ? options.bandwidth : tally.se;
    tally.verdict = Verdict::weak;
    return;
  }

  room(scratch.weights, m);
  room(scratch.widths, m);
  if (outcome == nullptr) {
    scratch.count_diffuse(ballot, options.kernel, 0, detail, tally);
  } else if (is_vague(ballot, *outcome, electorate.noise())) {
    scratch.count_diffuse(ballot, options.kernel, se_of_one_vote(*outcome), detail, tally);
  } else {
    scratch.count_sharp(ballot, *outcome, options.kernel, detail, tally);
  }
  scratch.publish_kernels(detail, tally);
  if (options.bandwidth_rule != BandwidthRule::automatic) {
    scratch.count_plain(ballot, options, detail, tally);
  }
}

}  // namespace basisvoting::vote
