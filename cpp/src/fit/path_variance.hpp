// The check for unequal noise variances at each point of a path.
#pragma once

#include <vector>

#include "fit/count.hpp"

namespace basisvoting::fit {

/// Count::variance_ratio for counts in order of rising d; 1 for those that need no check.
std::vector<double> variance_ratios(const design::Model& model, const std::vector<Count>& counts,
                                    const Matrix& columns);

}  // namespace basisvoting::fit
