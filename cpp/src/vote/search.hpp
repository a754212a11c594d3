// Finds clusters of votes from the places where the sorted candidates are densest.
#pragma once

#include <optional>
#include <utility>

#include "vote/votes.hpp"

namespace basisvoting::vote {

class ClusterSearch {
 public:
  /// For clusters of at least `smallest` votes, which must outlive the search's use.
  void run(const Votes& votes, Index smallest);

  /// Where each start came to rest.
  const std::vector<Cluster>& settled() const { return settled_; }
  /// The best step of any start, settled or not: overlapping blocs merge when left to settle.
  std::optional<Cluster> best_step();
  /// How much better than chance the members agree. It is costly, so settling leaves it unset.
  double score(const Cluster& cluster);

  /// Refits centre and variance to the votes in the window until they stay. `sums` are at `t`.
  std::optional<Cluster> settle(double t, Sums sums);

  /// Sets aside the members of `bloc`; each call of next_rival then takes the largest cluster of
  /// the same width out of what is left. It has no members when nothing is.
  void begin_rivals(const Cluster& bloc);
  Cluster next_rival();

 private:
  /// Votes in the order of their candidates.
  struct Sorted {
    Doubles candidate, a, b;
    /// The `size` neighbours that span the shortest interval: their middle, and their sums there.
    std::pair<double, Sums> densest(Index size) const;
    Sums sums(Window window) const;
  };
  /// A refit, the members that it began from, and the step that follows if that is known.
  struct Step {
    Sums members;
    Cluster cluster;
    Index next = -1;
  };

  /// Which of the steps fits the members, whose sums are at `t`.
  Index refit(double t, const Sums& members);
  /// What is left becomes the informative votes of `from` that are not members.
  void leave_out(const Sorted& from, const Cluster& cluster);

  const Votes* votes_ = nullptr;
  Array<Step> steps_;
  Sorted all_, left_;
  Doubles log_precision_, marks_;
  Index smallest_ = 0;
  double rival_variance_ = 0;
  Cluster last_rival_;
  std::vector<Cluster> settled_;
};

}  // namespace basisvoting::vote
