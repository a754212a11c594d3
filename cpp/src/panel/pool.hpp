// Joins finished estimates of one effect.
#pragma once

#include "basisvoting/results.hpp"

namespace basisvoting::panel {

/// A weighted mean of the estimates between and within the sites. The vote behind it is that of the
/// weightier one that has any. `within_share` becomes the weight of the latter.
Fit pool(Fit between, Fit within, const VoteOptions& options, double& within_share);

/// The paper's estimate, with the interval of `automatic` stretched to it.
Fit stretch(const Estimate& automatic, Fit paper, const VoteOptions& options);

}  // namespace basisvoting::panel
