// The vote when fixed effects are fitted beside the functions, or rows share their noise.
#pragma once

#include "panel/functions.hpp"

namespace basisvoting::panel {

/// How the rows depend on one another.
struct Dependence {
  /// Rows that no function can tell apart, and rows whose noise may be correlated.
  Groups cells, clusters;
  /// The dimensions of the cells that the nuisance leaves.
  Index cell_freedom = 0;
  /// Those that effects take from within the clusters.
  Index nested = 0;
};

/// Removing the nuisance first spreads a smooth confounder over the rough functions. This turns
/// such a residual into that of a fit beside the first d functions, and returns the change in the
/// first effect's levels.
Vector refit(const Nuisance& nuisance, const Span& span, Index d, Vector& residual);

/// The vote on the first d functions. `unit` is the effect that a slope of 1 in `data` stands for.
Fit vote_jointly(const Nuisance& nuisance, const Dependence& dependence, const Span& span, Index d,
                 Pair data, double unit, const VoteOptions& options);

/// How well all the functions describe independent rows.
double likelihood(const Nuisance& nuisance, const Span& span, Pair data);

}  // namespace basisvoting::panel
