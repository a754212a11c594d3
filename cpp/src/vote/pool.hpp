// The best linear estimate from the members of one bloc.
#pragma once

#include "vote/cluster.hpp"

namespace basisvoting::vote {

class Pool {
 public:
  struct Result {
    double beta = 0;
    /// The variance of beta under noise of unit variance.
    double unit_variance = 0;
    /// Per voter: beta is the sum of influence * b. Valid until the next call.
    const double* influence = nullptr;
  };

  /// The Gaussian kernel's bandwidth on a member, in standard errors; it costs 1% in error.
  static constexpr double kTaper = 3;

  /// `membership`, if not null, stands in for the bloc's window.
  Result combine(const Ballot& ballot, Electorate& electorate, const Cluster& bloc,
                 const double* membership, Kernel kernel);

  /// The noise variance that the members show once their correlation is taken out, which reveals
  /// disagreement that no single vote does. Needs a covariance.
  double whitened_variance(const Ballot& ballot, Electorate& electorate, const Cluster& bloc);

 private:
  void solve(const Ballot& ballot, Electorate& electorate, const double* marks,
             const double* right);

  Doubles marks_, right_, weights_, residual_, direction_, product_;
};

}  // namespace basisvoting::vote
