// A group of votes that agree within the noise, and the tests of whether that is more than chance.
#pragma once

#include "vote/electorate.hpp"
#include "vote/kernels.hpp"

namespace basisvoting::vote {

/// A member's residual is within this many of the noise's standard deviations.
constexpr double kWindow = 3;

struct Cluster {
  double centre = 0;
  /// The noise variance that decides membership.
  double variance = 0;
  /// The sum of the members' a^2; infinite until it is known.
  double information = 0;
  Index size = 0;
  /// The variance that the members' own residuals show.
  double own_variance = 0;

  /// A precise vote gets room for the error of the centre too.
  Window window() const { return {centre, kWindow * kWindow * variance, 1 / information}; }
  /// Fills `marks` with 1 for each vote that the cluster holds and 0 for the others.
  const double* mark(Votes votes, Doubles& marks) const;
  double se() const;
};

/// Moves from `start` until the centre is the weighted mean of the votes that it holds.
Cluster settle(Votes votes, double start, const Noise& noise);

/// The same with the noise variance taken from the members, starting at `variance`.
Cluster settle_freely(Votes votes, double start, double variance, const Noise& noise);

/// How a cluster stands out. Votes count by precision, so vague ones that fit anywhere do not.
struct Profile {
  /// The number of members, and of the equally precise votes that they amount to.
  double size = 0, effective_size = 0;
  /// The noise variance that the precise members show.
  double precise_variance = 0;
  /// Over the members' weight: that of the votes one to two windows away, that of those one to four
  /// windows away, and that of all the other votes.
  double ring = 0, nearby = 0, outsiders = 0;
  /// Chi-square on 2 degrees of freedom for being more lopsided or flatter than a normal sample.
  double misshape = 0;
  /// The log likelihood ratio against votes spread evenly over the neighbourhood.
  double evidence = 0;
  /// The share of voters more than four windows away.
  double remote = 0;

  /// So many voters lie far away that the cluster stands out whatever its width.
  bool isolated() const { return remote >= 0.25; }
  bool opposed() const { return remote >= 0.1; }
  /// It holds nearly everybody, and nothing else shows the noise, so it may be several blocs.
  bool unchecked(const Noise& noise) const { return noise.dof == 0 && outsiders <= 0.15; }
  bool handful() const { return effective_size < 25; }
  /// A few precise members carry many vague ones, as at the quiet end of a smooth field. Votes of
  /// equal expected power amount to a third of their number or more.
  bool fading() const { return size > (handful() ? 1.5 : 4) * effective_size; }
};

Profile profile(Votes votes, const Cluster& cluster, Doubles& scratch);

/// The log likelihood ratio for `inside` votes in a window, given those in `shells` around it, each
/// of which reaches `growth` times as far as the last.
double crowding(double inside, const double* shells, int shell_count, double growth);

/// How many standard deviations a variance lies above an expected one, given the degrees of freedom
/// of each; 0 for the second means that it is exact.
double variance_excess(double variance, double dof, double expected, double expected_dof);

/// A bloc is as wide as the noise if its variance is within this many standard deviations of it.
constexpr double kMaxExcess = 2.5;

/// The evidence that the best of all the places tried must show.
double evidence_needed(Index voter_count);

}  // namespace basisvoting::vote
