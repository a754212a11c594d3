#include "vote/election.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "base/parallel.hpp"
#include "vote/kernels.hpp"
#include "vote/probes.hpp"

namespace basisvoting::vote {
namespace {

/// The weight in a sharp bloc's ring, over the members': what strays explain, and the most allowed.
constexpr double kStrayRing = 0.05, kMaxRing = 0.15;
/// Between those two, the ring may hold this share of the outsiders.
constexpr double kRingOfOutsiders = 0.1;
/// A bloc of fewer equally precise votes must meet stricter tests.
constexpr double kHandful = 20;
constexpr double kMaxMisshape = 10;
/// A bloc is as wide as the noise if its variance is within this many standard deviations of it.
constexpr double kMaxExcess = 2.5;
/// A bloc is isolated when this share of the voters lies far from it.
constexpr double kMinRemote = 0.25;
/// Peaks examined in the hope of a sharp one, peaks examined in all, and scales tried.
constexpr std::size_t kMaxTries = 3, kMaxParties = 12;
constexpr int kMaxScales = 3;

bool isolated(const Profile& shape) { return shape.remote >= kMinRemote; }

/// Whether an empty gap parts the members from the rest. The quiet end of a smooth field has none:
/// its votes fade into the noise.
bool set_apart(const Cluster& cluster, const Profile& shape) {
  const bool carried_by_few =
      shape.effective_size < kHandful && real(cluster.size) > 3 * shape.effective_size;
  if (carried_by_few) return shape.nearby <= kStrayRing;
  return shape.ring <= std::clamp(kRingOfOutsiders * shape.outsiders, kStrayRing, kMaxRing);
}

}  // namespace

/// The numbers of voters that one cluster holds and the other does not.
struct Election::Split {
  double first = 0, second = 0;

  /// The sign test, at about the 5% level.
  bool significant() const { return first - second > 2 * std::sqrt(first + second); }
  bool close() const { return second > 0.75 * first; }
  /// The plurality rule is about counts, so a wide margin needs less help from the test.
  bool decided() const {
    return significant() || (!close() && first - second > std::sqrt(first + second));
  }
};

Election::Split Election::split(const Cluster& first, const Cluster& second) {
  const double* marks = first.mark(votes_, marks_);
  const double shared =
      std::inner_product(marks, marks + votes_.count, second.mark(votes_, other_marks_), 0.0);
  return {real(first.size) - shared, real(second.size) - shared};
}

/// A pile that is not sharp is a slice of a wider heap, and counts only if it is nearly as large.
bool Election::challenges(const Party& party, const Party& winner) {
  const Split count = split(winner.cluster, party.cluster);
  if (count.second < 2 || count.decided()) return false;
  return party.sharp || count.close();
}

/// How many standard deviations a variance from `size` votes lies above an `expected` one, on the
/// cube-root scale that makes chi-square nearly normal.
double Election::excess(double variance, double expected, double size) const {
  const double spread =
      2 * redundancy_ / std::max(1.0, size - 1) + (noise_.dof > 0 ? 2 / noise_.dof : 0);
  return 3 * (std::cbrt(variance / expected) - 1) / std::sqrt(spread);
}

Party Election::examine(const Cluster& cluster) {
  Party party{cluster, profile(votes_, cluster, marks_)};
  const Profile& shape = party.profile;
  const double expected = noise_.dof > 0
                              ? std::min(cluster.variance, noise_.variance(cluster.centre))
                              : cluster.variance;
  const bool as_tight_as_noise =
      excess(shape.precise_variance, expected, shape.effective_size) <= kMaxExcess &&
      excess(cluster.own_variance, expected, real(cluster.size)) <= kMaxExcess + 1;
  // A handful does not outvote the data outside the basis when those flatly disagree.
  const bool outvoted =
      shape.effective_size < kHandful && noise_.xx > noise_.x_floor &&
      noise_.variance(cluster.centre) > 2 * noise_.variance(noise_.xy / noise_.xx);
  party.sharp = shape.evidence >= evidence_needed(votes_.count) && set_apart(cluster, shape) &&
                shape.misshape <= kMaxMisshape * redundancy_ && !outvoted &&
                (as_tight_as_noise || isolated(shape));
  return party;
}

double Election::highest_peak(Votes votes, const Noise& noise) {
  choose_probes(votes, std::max<Index>(128, (1 << 16) / votes.count), probes_);
  const auto support = kernels().support;
  double peak = 0, height = -1;
  for (const double t : probes_) {
    if (votes.count > 4096) poll_interrupt();
    const double reach = 1.5 * kWindow * std::sqrt(noise.variance(t));
    const double here = support(votes.a, votes.b, votes.count, t, reach);
    if (here > height * (1 + 1e-9)) {
      height = here;
      peak = t;
    }
  }
  return peak;
}

Votes Election::without(Votes votes, const Cluster& cluster) {
  double *a = room(rest_a_, votes_.count), *b = room(rest_b_, votes_.count);
  const double* marks = cluster.mark(votes, marks_);
  Index kept = 0;
  for (Index j = 0; j < votes.count; ++j) {
    a[kept] = votes.a[j];
    b[kept] = votes.b[j];
    kept += marks[j] == 0;
  }
  return {a, b, kept};
}

// Takes peaks from the highest down, each among the votes that the earlier ones left.
bool Election::hold_at(const Noise& noise, bool thorough, std::vector<Party>& parties) {
  parties.clear();
  Votes rest = votes_;
  bool elected = false, settled = false;
  for (std::size_t round = 0; round < kMaxParties && rest.count >= 2; ++round) {
    if (!elected && round == kMaxTries) break;
    const Cluster seed = settle(rest, highest_peak(rest, noise), noise);
    if (seed.size < 2) break;
    // Vague voters went to an earlier peak, but belong to this one as much.
    Party party = examine(round == 0 ? seed : settle(votes_, seed.centre, noise));
    rest = without(rest, seed);
    const auto same = [&](const Party& other) {
      return split(other.cluster, party.cluster).second < real(seed.size) / 2;
    };
    if (std::any_of(parties.begin(), parties.end(), same)) continue;
    if (elected && !settled) settled = !challenges(party, parties.front());
    if (settled && !(thorough && party.sharp)) break;
    party.rival = !settled;
    parties.push_back(party);
    if (!settled && party.sharp && (!elected || party.cluster.size > parties[0].cluster.size)) {
      std::swap(parties.front(), parties.back());
      elected = true;
    }
  }
  if (!elected) return false;
  Party& winner = parties.front();
  winner.rival = false;
  for (Party& party : parties) {
    if (!party.rival) continue;
    if (split(party.cluster, winner.cluster).significant()) return false;
    party.rival = challenges(party, winner);
  }
  return true;
}

// No bloc is tighter than the noise, so the finest scale that shows one is the noise's.
bool Election::hold_at_own_scale(double ceiling, Index probes, bool thorough) {
  choose_probes(votes_, probes, probes_);
  find_leads(votes_, noise_, probes_, ceiling, leads_);
  double tried = 0;
  int scales = 0;
  for (const Lead& lead : leads_) {
    if (lead.variance < 2 * tried) continue;
    if (lead.variance > ceiling || scales++ == kMaxScales) break;
    const Cluster cluster = settle_freely(votes_, lead.centre, lead.variance, noise_);
    tried = std::max(cluster.variance, lead.variance);
    if (cluster.variance > ceiling || !examine(cluster).sharp) continue;
    if (!hold_at(noise_.fixed_at(cluster.variance), thorough, spare_)) continue;
    outcome_.parties.swap(spare_);
    return true;
  }
  return false;
}

const Outcome& Election::hold(const Electorate& electorate, bool thorough) {
  votes_ = electorate.votes();
  noise_ = electorate.noise();
  redundancy_ = electorate.redundancy();
  std::vector<Party>& parties = outcome_.parties;

  const auto fits_noise = [&](const Cluster& cluster) {
    const double own = std::max(cluster.own_variance, noise_.floor(cluster.centre));
    return noise_.dof > 0 &&
           std::abs(excess(own, noise_.variance(cluster.centre), real(cluster.size))) <= kMaxExcess;
  };
  bool elected = noise_.dof > 0 && hold_at(noise_, thorough, parties);
  const Index probes = std::max<Index>(64, (1 << 14) / votes_.count);
  if (!elected) {
    elected = hold_at_own_scale(std::numeric_limits<double>::infinity(), probes, thorough);
  } else if (const bool fits = fits_noise(parties[0].cluster);
             !fits || !isolated(parties[0].profile)) {
    // Confounding outside the basis inflates the residual, and can hide a tighter bloc in this one.
    hold_at_own_scale(parties[0].cluster.variance / 2, fits ? 12 : probes, thorough);
  }
  if (!elected) {
    parties.clear();
    return outcome_;
  }

  const Cluster& winner = parties[0].cluster;
  outcome_.dof = std::max(1.0, real(winner.size - 1) / redundancy_);
  outcome_.variance = std::max(winner.own_variance, noise_.floor(winner.centre));
  if (fits_noise(winner)) {
    const double total =
        outcome_.dof * outcome_.variance + noise_.dof * noise_.variance(winner.centre);
    outcome_.dof += noise_.dof;
    outcome_.variance = total / outcome_.dof;
  }
  return outcome_;
}

}  // namespace basisvoting::vote
