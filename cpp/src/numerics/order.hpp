// Sorting and selection without branches on the values. On a few hundred votes, the standard
// library's spend most of their time on mispredicted ones.
#pragma once

#include "basisvoting/views.hpp"

namespace basisvoting::numerics {

/// Sorts the keys, of which none may be NaN, and moves the items, if any, with them.
void sort_by_key(double* keys, Index* items, Index count);

/// The value that sorting would put at count / 2. Reorders the values.
double upper_median(double* values, Index count);

}  // namespace basisvoting::numerics
