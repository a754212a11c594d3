#include "vote/election.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "base/parallel.hpp"
#include "vote/kernels.hpp"
#include "vote/probes.hpp"

namespace basisvoting::vote {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
/// The weight in a sharp bloc's ring, over the members': what strays explain, and the most allowed.
constexpr double kStrayRing = 0.05, kMaxRing = 0.15;
/// Between those two, the ring may hold this share of the outsiders.
constexpr double kRingOfOutsiders = 0.1;
/// The usual limit, and that for a bloc whose shape is the only evidence for it.
constexpr double kMaxMisshape = 10, kMaxUncheckedMisshape = 4;
/// Peaks examined in the hope of a sharp one, peaks examined in all, and scales tried.
constexpr int kMaxTries = 3, kMaxParties = 12, kMaxScales = 8;
/// Fewer votes than this huddle by chance too often to be trusted with the scale.
constexpr Index kSeveral = 8;
/// The variances of two clusters can differ this much and still be that of the same noise.
constexpr double kSameScale = 36;

bool has_wide_gap(const Profile& shape) {
  return shape.nearby <= kStrayRing * std::max(1.0, shape.outsiders);
}

/// Whether an empty gap parts the members from the rest. The quiet end of a smooth field has none:
/// its votes fade into the noise.
bool set_apart(const Profile& shape) {
  if (shape.fading()) return has_wide_gap(shape);
  return shape.ring <= std::clamp(kRingOfOutsiders * shape.outsiders, kStrayRing, kMaxRing);
}

/// Only a large bloc with room around it stands against the slope of y on x outside the basis.
bool outvoted(const Cluster& cluster, const Profile& shape, const Noise& noise) {
  // So little of x out there may be leakage from the basis, whose slope means nothing.
  const double negligible = std::max(noise.x_floor, 1e-3 * cluster.information / shape.size);
  if (noise.xx <= negligible || (!shape.handful() && has_wide_gap(shape))) return false;
  const double slope = noise.xy / noise.xx;
  const double variance = square(cluster.se()) + noise.variance(slope) / (noise.xx * noise.dof);
  const double standard_errors = shape.isolated() && has_wide_gap(shape) ? 5 : 3;
  return square(cluster.centre - slope) > square(standard_errors) * variance;
}

bool bell_shaped(const Profile& shape, const Noise& noise, double redundancy) {
  const double limit = shape.isolated()         ? 2 * kMaxMisshape
                       : shape.unchecked(noise) ? kMaxUncheckedMisshape
                                                : kMaxMisshape;
  return shape.misshape <= limit * redundancy;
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

/// A pile that is not sharp is a slice of a wider heap, and counts by what it has above the heap.
bool Election::challenges(const Party& party, const Party& winner) {
  const Split count = split(winner.cluster, party.cluster);
  if (count.second < 2 || count.decided()) return false;
  return party.sharp || count.second >= count.first ||
         count.second * (1 - party.profile.ring) > 0.6 * count.first;
}

double Election::excess(double variance, double expected, double size) const {
  return variance_excess(variance, std::max(1.0, size - 1) / redundancy_, expected, noise_.dof);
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
  party.sharp = shape.evidence >= evidence_needed(votes_.count) && set_apart(shape) &&
                bell_shaped(shape, noise_, redundancy_) && !outvoted(cluster, shape, noise_) &&
                (as_tight_as_noise || shape.isolated());
  // Leakage gives a bloc heavy tails and a width of its own, so only its isolation can show it.
  party.sharp |= leaky_ && shape.evidence >= 2 * evidence_needed(votes_.count) &&
                 shape.nearby <= 2 * kMaxRing && shape.opposed() && !shape.fading();
  return party;
}

// Stops once a bloc as large as the highest so far, or one of `least` votes, would have been hit.
double Election::highest_peak(Votes votes, const Noise& noise, double least) {
  constexpr double kExpectedHits = 8;
  choose_probes(votes, std::max<Index>(128, (1 << 16) / votes.count), probes_);
  const auto support = kernels().support;
  const std::size_t count = probes_.size(), stride = scattering_stride(count);
  // Vague voters support every probe, so a bloc shows as height above the lowest.
  double peak = 0, height = -1, lowest = real(votes.count);
  for (std::size_t tried = 1, next = 0; tried <= count; ++tried) {
    if (votes.count > 4096) poll_interrupt();
    const double t = probes_[next];
    next += next + stride < count ? stride : stride - count;
    const double reach = 1.5 * kWindow * std::sqrt(noise.variance(t));
    const double here = support(votes.a, votes.b, votes.count, t, reach);
    lowest = std::min(lowest, here);
    if (here > height * (1 + 1e-9)) {
      height = here;
      peak = t;
    }
    const double size = std::max(height - lowest, least);
    if (static_cast<double>(tried) * size > kExpectedHits * real(votes.count)) break;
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

/// Adds the party around `seed` unless it is one already found, and takes its votes from `rest`.
bool Election::nominate(const Cluster& seed, const Noise& noise, Votes& rest,
                        std::vector<Party>& parties) {
  // Vague voters went to an earlier peak, but belong to this one as much.
  const Cluster cluster = rest.count == votes_.count ? seed : settle(votes_, seed.centre, noise);
  rest = without(rest, seed);
  for (const Party& other : parties) {
    if (split(other.cluster, cluster).second < real(seed.size) / 2) return false;
  }
  parties.push_back(examine(cluster));
  return true;
}

// Takes peaks from the highest down, each among the votes that the earlier ones left.
bool Election::hold_at(const Noise& noise, bool thorough, std::vector<Party>& parties) {
  parties.clear();
  Votes rest = votes_;
  bool elected = false;
  for (int round = 0; round < (elected ? kMaxParties : kMaxTries); ++round) {
    // Nothing smaller can challenge the winner.
    const double least = std::max(2.0, elected ? 0.4 * parties[0].profile.effective_size : 0);
    if (real(rest.count) < least) break;
    const Cluster seed = settle(rest, highest_peak(rest, noise, least), noise);
    if (real(seed.size) < least) break;
    if (!nominate(seed, noise, rest, parties)) continue;
    const Party& party = parties.back();
    if (elected && !challenges(party, parties[0])) break;
    if (party.sharp && (!elected || party.cluster.size > parties[0].cluster.size)) {
      std::swap(parties.front(), parties.back());
      elected = true;
    }
  }
  if (!elected) return false;
  // One sharp bloc vouches for the scale, so a larger one must not lose on a narrowly failed test.
  for (Party& party : parties) {
    const bool plausible = party.profile.ring <= 2 * kMaxRing &&
                           party.profile.evidence >= evidence_needed(votes_.count);
    if (!plausible || party.cluster.size <= parties[0].cluster.size) continue;
    party.sharp = true;
    std::swap(party, parties[0]);
  }
  for (auto party = parties.begin() + 1; party != parties.end(); ++party) {
    if (split(party->cluster, parties[0].cluster).significant()) return false;
    party->rival = challenges(*party, parties[0]);
  }

  for (int round = 0; thorough && round < kMaxParties && rest.count >= 2; ++round) {
    const Cluster seed = settle(rest, highest_peak(rest, noise, 0), noise);
    if (seed.size < 2 || (nominate(seed, noise, rest, parties) && !parties.back().sharp)) break;
  }
  return true;
}

// No bloc is tighter than the noise, so the finest scale that surely shows one is the noise's.
bool Election::hold_at_own_scale(double ceiling, Index probes, bool thorough) {
  choose_probes(votes_, probes, probes_);
  find_leads(votes_, noise_, probes_, ceiling, leads_);
  // Trying many scales gives chance more room.
  const double needed = evidence_needed(votes_.count) + 2;
  Party best;
  Cluster last;
  int tried = 0;
  for (const Lead& lead : leads_) {
    const bool several = best.cluster.size >= kSeveral;
    const bool sure = best.profile.evidence > (several ? 2 : 4) * evidence_needed(votes_.count);
    if (tried == kMaxScales || (sure && lead.variance > kSameScale * best.cluster.variance)) break;
    const bool repeat =
        lead.variance < 2 * last.variance && square(lead.centre - last.centre) * last.information <
                                                 square(kWindow) * last.variance * real(last.size);
    if (repeat) continue;
    ++tried;
    last = settle_freely(votes_, lead.centre, lead.variance, noise_);
    if (last.size == 0 || last.variance > ceiling) continue;
    const Party party = examine(last);
    if (!party.sharp || party.profile.evidence <= std::max(needed, best.profile.evidence)) continue;
    // Part of a bloc can be tight by chance, but the merger of several is not a better bloc.
    const bool merger = last.variance > kSameScale * best.cluster.variance ||
                        (best.profile.isolated() && !party.profile.isolated());
    const bool large = (several ? 4 : 2) * best.cluster.size > last.size;
    if (!merger || !(sure || large)) best = party;
  }
  if (!best.sharp || !hold_at(noise_.fixed_at(best.cluster.variance), thorough, spare_)) {
    return false;
  }
  outcome_.parties.swap(spare_);
  const double wider = scale_of_sliced_rival(ceiling);
  if (wider > 0 && hold_at(noise_.fixed_at(wider), thorough, spare_)) outcome_.parties.swap(spare_);
  return true;
}

// A small bloc that is tight by chance sets a scale that cuts a larger one into slices.
double Election::scale_of_sliced_rival(double ceiling) {
  Index largest = outcome_.parties[0].cluster.size;
  double variance = 0;
  for (const Party& party : outcome_.parties) {
    if (!party.rival || party.profile.ring <= kMaxRing) continue;
    const Cluster grown =
        settle_freely(votes_, party.cluster.centre, 16 * party.cluster.variance, noise_);
    if (grown.size <= largest || grown.variance > ceiling) continue;
    const Party candidate = examine(grown);
    if (!candidate.sharp || candidate.profile.unchecked(noise_)) continue;
    largest = grown.size;
    variance = grown.variance;
  }
  return variance;
}

bool Election::hold_overlapping(double ceiling) {
  if (!mixture_.fit(votes_, noise_)) return false;
  const Mixture::Model& model = mixture_.model();
  const Mixture::Component& winner = model.components[0];
  const bool too_wide = noise_.dof > 0 && excess(model.variance, noise_.variance(winner.centre),
                                                 real(votes_.count)) > kMaxExcess;
  if (too_wide || model.variance > ceiling) return false;
  outcome_.parties.clear();
  for (int k = 0; k < model.count; ++k) {
    const Mixture::Component& bloc = model.components[k];
    const Cluster cluster{bloc.centre, model.variance, bloc.information, std::lround(bloc.size),
                          model.variance};
    outcome_.parties.push_back(
        {cluster, {}, true, k > 0 && !Split{winner.size, bloc.size}.decided()});
  }
  const double dof = real(votes_.count - model.count);
  outcome_.variance = model.variance * real(votes_.count) / dof * mixture_.overlap_cost(votes_);
  outcome_.dof = std::max(1.0, winner.size / redundancy_);
  outcome_.membership = mixture_.membership();
  return true;
}

const Outcome& Election::hold(const Electorate& electorate, bool thorough) {
  votes_ = electorate.votes();
  noise_ = electorate.noise();
  redundancy_ = electorate.redundancy();
  leaky_ = electorate.leaky();
  std::vector<Party>& parties = outcome_.parties;

  const auto fits_noise = [&](const Cluster& cluster) {
    const double own = std::max(cluster.own_variance, noise_.floor(cluster.centre));
    return noise_.dof > 0 &&
           std::abs(excess(own, noise_.variance(cluster.centre), real(cluster.size))) <= kMaxExcess;
  };
  const auto blurred = [](const Party& party) { return party.rival && !party.sharp; };
  bool elected = noise_.dof > 0 && hold_at(noise_, thorough, parties);
  // With no residual this is the only search, so it gets more probes.
  const Index probes = std::max<Index>(64, (1 << 14) / votes_.count) * (noise_.dof > 0 ? 1 : 3);
  if (!elected) {
    elected = hold_at_own_scale(kInfinity, probes, thorough);
  } else if (!fits_noise(parties[0].cluster) ||
             std::any_of(parties.begin(), parties.end(), blurred)) {
    // Correlated noise makes the residual understate a bloc's scale; confounding overstates it.
    hold_at_own_scale(kSameScale * parties[0].cluster.variance, probes, thorough);
  } else if (!parties[0].profile.isolated()) {
    // A tighter bloc can hide inside one that holds nearly everybody.
    hold_at_own_scale(parties[0].cluster.variance / 2, 12, thorough);
  }
  outcome_.membership = nullptr;
  // With no check on its width, a lone bloc may be several.
  if (!elected || !(parties[0].profile.isolated() || fits_noise(parties[0].cluster))) {
    if (hold_overlapping(elected ? parties[0].cluster.variance / 2 : kInfinity)) return outcome_;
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
