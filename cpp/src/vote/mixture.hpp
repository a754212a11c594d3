// Blocs that lie too close together for a window to part them, fitted as a normal mixture.
#pragma once

#include <array>

#include "vote/cluster.hpp"

namespace basisvoting::vote {

class Mixture {
 public:
  static constexpr int kMaxBlocs = 6;

  struct Component {
    double centre = 0;
    /// The sums of the votes' memberships, and of their memberships times a^2.
    double size = 0, information = 0;
  };

  struct Model {
    /// The largest comes first once fitted.
    std::array<Component, kMaxBlocs> components{};
    int count = 0;
    /// The noise variance, which all share.
    double variance = 0;
    double log_likelihood = 0;
  };

  /// True if two or more large, distinct blocs explain nearly all the votes.
  bool fit(Votes votes, const Noise& noise);

  const Model& model() const { return model_; }
  /// Per voter: the probability that it belongs to the largest bloc.
  const double* membership() const { return memberships_.data(); }
  /// The factor by which not knowing the members raises the variance of that bloc's centre.
  double overlap_cost(Votes votes) const;

 private:
  Votes thin(Votes votes);
  Model seed(int count, double variance, double voters) const;
  void assign(Votes votes, const Model& model);
  void improve(Votes votes, Model& model, int rounds, double tolerance);

  Model model_;
  double floor_ = 0;
  Doubles probes_, memberships_, totals_, thin_a_, thin_b_;
};

}  // namespace basisvoting::vote
