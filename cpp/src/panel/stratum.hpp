// Rows with their fixed effects and functions, which give one estimate between them.
#pragma once

#include "design/sample.hpp"
#include "panel/joint_vote.hpp"

namespace basisvoting::panel {

class Stratum {
 public:
  Stratum(Index n, const DesignOptions& options, std::vector<Groups> effects,
          double least_dispersion);

  /// With `nests_first`, the clusters lie within the levels of the first effect.
  void set_dependence(Groups cells, Groups clusters, bool nests_first);

  struct Result {
    Fit fit;
    /// The fitted levels of the first effect, in the caller's units; empty if x has none.
    Pair levels;
  };
  /// A d of 0 gives a vote to at most half of the dimensions that are left.
  Result estimate(design::Strided y, design::Strided x, const VoteOptions& options, Index d) const;

  const design::Controls controls;
  const Nuisance nuisance;
  /// Without any, the estimate is the slope of least squares.
  std::unique_ptr<const Functions> functions;

 private:
  Fit plain_slope(const Pair& data, double unit, const VoteOptions& options) const;

  Dependence dependence_;
};

}  // namespace basisvoting::panel
