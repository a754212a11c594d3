// The global mode of a kernel density.
#pragma once

#include "basisvoting/options.hpp"

namespace basisvoting::numerics {

/// Arguments are valid; `weights` may be empty.
double kernel_mode(VectorView values, double bandwidth, Kernel kernel, VectorView weights);

}  // namespace basisvoting::numerics
