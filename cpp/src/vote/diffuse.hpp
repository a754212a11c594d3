// The vote when no sharp bloc exists.
//
// Neighbouring functions form bands. Each band measures how widely its own votes scatter, and that
// sets their kernels, so the scales at which the confounder is quiet decide the result.
#pragma once

#include <vector>

#include "vote/electorate.hpp"

namespace basisvoting::vote {

class DiffuseVote {
 public:
  /// The sd of the correlation between x and what is left of the confounder, for the interval.
  static constexpr double kHiddenCorrelation = 0.25;

  struct Result {
    double beta = 0;
    /// Allows for bias as well as for noise.
    double se = 0;
    double dof = 0;
    /// The estimate under the widest kernel; a narrower one may have moved beta away from it.
    double broad = 0;
  };

  /// Needs at least one voter.
  Result run(const Ballot& ballot, const Electorate& electorate, Kernel kernel);

  /// Per voter, after run: its weight, and its kernel's width in units of the residual.
  void describe(double* weights, double* widths) const;

 private:
  struct Band {
    Index first = 0, count = 0;
    /// The mean of a^2, and the discount for being faint in x.
    double power = 0, prominence = 0;
    /// What each voter counts for: its prominence over the width of a typical kernel.
    double weight = 0;
    double heed = 0;
    double variance = 0;
    double information = 0, pull = 0;

    void rescale(double new_variance);
  };

  void form_bands(const Ballot& ballot);
  double choose_start();
  double step(double t, bool rescale);
  double climb(double t, bool rescale);
  double sharpen(double t);
  double outside_height(double t) const;
  double significance(double challenger, double holder);
  Result assess(double t, double redundancy) const;
  double width(const Band& band) const;
  void weigh(double t, double* out) const;

  Votes votes_;
  Noise noise_;
  Kernel kernel_ = Kernel::gaussian;
  /// The Gaussian kernel's bandwidth, in units of a band's scale.
  double bandwidth_ = 0;
  std::vector<Band> bands_;
  /// The part of the data outside the basis, which votes as one more band.
  Band outside_;
  Doubles heed_, kernel_weights_, other_weights_, probes_;
};

}  // namespace basisvoting::vote
