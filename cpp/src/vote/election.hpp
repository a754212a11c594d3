// The search for sharp blocs, and their ranking.
#pragma once

#include <vector>

#include "vote/cluster.hpp"
#include "vote/mixture.hpp"
#include "vote/scales.hpp"

namespace basisvoting::vote {

/// A peak of the vote at one noise scale.
struct Party {
  Cluster cluster;
  Profile profile;
  bool sharp = false;
  /// The data cannot rank it below the winner.
  bool rival = false;
};

struct Outcome {
  /// The winner first. Empty if no sharp bloc leads.
  std::vector<Party> parties;
  /// The noise variance of the winner's votes, and its degrees of freedom.
  double variance = 0;
  double dof = 0;
  /// Where blocs overlap, the probability that each voter is in the winner; else null.
  const double* membership = nullptr;
};

class Election {
 public:
  /// `thorough` goes on to list blocs that are too small to affect the result.
  const Outcome& hold(const Electorate& electorate, bool thorough);

 private:
  struct Split;

  bool hold_at(const Noise& noise, bool thorough, std::vector<Party>& parties);
  bool hold_at_own_scale(double ceiling, Index probes, bool thorough);
  double scale_of_sliced_rival(double ceiling);
  bool hold_overlapping(double ceiling);
  double highest_peak(Votes votes, const Noise& noise, double least);
  bool nominate(const Cluster& seed, const Noise& noise, Votes& rest, std::vector<Party>& parties);
  Votes without(Votes votes, const Cluster& cluster);
  Party examine(const Cluster& cluster);
  Split split(const Cluster& first, const Cluster& second);
  bool challenges(const Party& party, const Party& winner);
  double excess(double variance, double expected, double size) const;

  Votes votes_;
  Noise noise_;
  double redundancy_ = 1;
  bool leaky_ = false;
  Outcome outcome_;
  Mixture mixture_;
  std::vector<Party> spare_;
  std::vector<Lead> leads_;
  Doubles probes_, rest_a_, rest_b_, marks_, other_marks_;
};

}  // namespace basisvoting::vote
