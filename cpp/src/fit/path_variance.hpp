// The check for unequal noise variances at each point of a path.
#pragma once

#include <vector>

#include "fit/analysis.hpp"

namespace basisvoting::fit {

/// Analysis::variance_ratio for analyses in order of rising d; 1 for those that need no check.
std::vector<double> variance_ratios(const design::Model& model,
                                    const std::vector<Analysis>& analyses, const Matrix& columns);

}  // namespace basisvoting::fit
