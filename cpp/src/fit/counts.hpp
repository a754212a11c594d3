// Batches and paths for a plan with an outcome family: working data first, then the linear route.
#pragma once

#include "fit/plan.hpp"
#include "glm/working.hpp"

namespace basisvoting::fit {

/// The first basis fits the means for all, so that they compete on the same working data.
glm::WorkingData linearize(const detail::Plan& plan, const glm::Outcome& outcome, design::Strided y,
                           design::Strided x);

/// As run_batch.
Batch run_count_batch(const detail::Plan& plan, MatrixView y, MatrixView x,
                      const VoteOptions& options, Fit* detail);

/// As run_path. Every d has the same working data.
Path run_count_path(const detail::Plan& plan, VectorView y, VectorView x, std::vector<Index> ds,
                    const VoteOptions& options);

}  // namespace basisvoting::fit
