// A batch whose replicates share no matrix product.
#pragma once

#include <functional>

#include "basisvoting/results.hpp"

namespace basisvoting::fit {

/// `run_one` gets one row of each, from any thread.
Batch run_singly(const char* doing, MatrixView y, MatrixView x,
                 const std::function<Batch(MatrixView y, MatrixView x)>& run_one);

}  // namespace basisvoting::fit
