// Runs a plan's attempts on any number of replicates.
#pragma once

#include "fit/plan.hpp"

namespace basisvoting::fit {

/// `y` has a row per replicate and `x` as many or one. With `detail`, there is one replicate and
/// its vote is described there.
Batch run_batch(const detail::Plan& plan, MatrixView y, MatrixView x, const VoteOptions& options,
                Fit* detail);

/// `estimate` without its numbers.
Estimate failed(Estimate estimate, Failure failure);

/// Appends the notes of `more` that `notes` lacks.
void merge_notes(std::vector<Note>& notes, const std::vector<Note>& more);

}  // namespace basisvoting::fit
