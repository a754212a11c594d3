// The paper's estimator: the mode of the voters' candidates, all with one weight and bandwidth.
#pragma once

#include "vote/electorate.hpp"

namespace basisvoting::vote {

/// Silverman's rule of thumb, rescaled for compact kernels. Sorts `values`; 0 if they all tie.
double silverman_bandwidth(Doubles& values, Kernel kernel);

}  // namespace basisvoting::vote
