// From the coefficients of x and y to an estimate, a verdict and an interval.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "basisvoting/results.hpp"

namespace basisvoting::vote {

/// V, the covariance of the coefficients under noise of unit variance.
class Covariance {
 public:
  virtual ~Covariance() = default;
  /// out = V in, for the leading block of V of order `size`. Costs up to d * size operations.
  virtual void apply(Index size, const double* in, double* out) const = 0;
};

/// All that the vote may know. Function j proposes y[j] / x[j]. The data are scaled to order one.
struct Ballot {
  Index d = 0;
  const double* x = nullptr;
  const double* y = nullptr;
  /// The diagonal of V.
  const double* variance = nullptr;
  /// Null when V is diagonal.
  const Covariance* covariance = nullptr;
  /// 0 for the constant and for functions that others explain; their other entries are unset.
  const std::uint8_t* eligible = nullptr;
  /// The least-squares coefficients of x and their variances, which show the support of x.
  /// They differ from `x` and `variance` for projection candidates only.
  const double* support_x = nullptr;
  const double* support_variance = nullptr;

  /// Sums of squares and products of x and y outside the basis. Rounding can make them negative.
  double residual_xx = 0;
  double residual_xy = 0;
  double residual_yy = 0;
  /// Their degrees of freedom; 0 at d = n.
  Index residual_dof = 0;
  /// Noise variances below these, which are positive, cannot be told from rounding.
  double x_variance_floor = 0;
  double y_variance_floor = 0;
};

/// An end of the interval: centre -+ se times the quantile of Student's t.
struct Anchor {
  double centre = 0;
  double se = 0;
  double dof = 0;
};

/// The outcome of a vote, in the ballot's units. Vectors other than `blocs` have length d.
struct Tally {
  double beta = 0;
  double se = 0;
  /// The interval's ends, with lower.centre <= beta <= upper.centre.
  Anchor lower, upper;
  /// A distance that adds to `se` in quadrature: to a rival bloc, or from a plain estimate to the
  /// automatic one. Unequal variances leave it as it is.
  double doubt = 0;
  double bandwidth = 0;
  Verdict verdict = Verdict::weak;
  Index voter_count = 0;
  std::vector<std::uint8_t> voters;

  /// Set when se is that of a linear statistic under noise of constant variance:
  /// beta - truth = sum of influence[j] * (y[j] - truth * x[j]), with 0 outside the winning bloc.
  /// The caller then measures, over the observations, how unequal variances change it.
  bool linear = false;
  std::vector<double> influence;

  /// Filled only when detail is asked for; see Fit.
  std::vector<Bloc> blocs;
  std::vector<double> weights, widths;
};

/// Counts ballots. It keeps its scratch space between them, so each thread needs its own.
class Counter {
 public:
  Counter();
  ~Counter();
  /// `options.bandwidth` is in the ballot's units. `detail` changes no number, only adds some.
  void count(const Ballot& ballot, const VoteOptions& options, bool detail, Tally& tally);

 private:
  struct Scratch;
  std::unique_ptr<Scratch> scratch_;
};

/// effect = offset + scale * (a value in the ballot's units), with scale > 0.
struct Units {
  double offset = 0;
  double scale = 1;
};

/// Sets beta, se, the interval, the p-value, bandwidth, verdict and voter_count of `estimate`.
/// `variance_ratio` is the measured variance of a linear tally over the one it assumed, else 1.
void conclude(const Tally& tally, double variance_ratio, Units units, double level,
              Estimate& estimate);

/// The global mode of a kernel density. Arguments are valid; `weights` may be empty.
double kernel_mode(VectorView values, double bandwidth, Kernel kernel, VectorView weights);

}  // namespace basisvoting::vote
