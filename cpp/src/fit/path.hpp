// The estimate for many d from one factorisation and one projection of the data.
#pragma once

#include "fit/plan.hpp"

namespace basisvoting::fit {

/// `ds`, checked against the `most` functions that there are; for none, a spread up to `usual`.
std::vector<Index> path_steps(std::vector<Index> ds, Index usual, Index most);

/// The first d from which the last three or more estimates agree: each lies in the interval of the
/// last, and has the last in its own.
Index settling_point(const std::vector<Estimate>& estimates);

Path run_path(const detail::Plan& plan, VectorView y, VectorView x, std::vector<Index> ds,
              const VoteOptions& options);

}  // namespace basisvoting::fit
