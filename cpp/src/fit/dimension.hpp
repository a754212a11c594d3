// Chooses d from how much of x and y the functions explain, and never from the votes.
#pragma once

#include "design/sample.hpp"

namespace basisvoting::fit {

/// `z` holds the sample's coordinates on the leading functions. The answer is from `least` to
/// `most`, on a ladder that leaves a design few frames to keep.
Index choose_d(const design::Sample& sample, const ConstRef& z, Index n, Index least, Index most);

}  // namespace basisvoting::fit
