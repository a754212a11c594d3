// Sorting and selection without branches on the values. On a few hundred votes, the standard
// library's spend most of their time on mispredicted ones.
#pragma once

#include "numerics/kernels.hpp"

namespace basisvoting::numerics {

/// No key may be NaN.
void sort(Keyed run);

/// The value that sorting would put at count / 2. Reorders the values.
double upper_median(double* values, Index count);

}  // namespace basisvoting::numerics
