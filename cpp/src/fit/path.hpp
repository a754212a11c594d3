// The estimate for many d from one factorisation and one projection of the data.
#pragma once

#include "fit/plan.hpp"

namespace basisvoting::fit {

Path run_path(const detail::Plan& plan, VectorView y, VectorView x, std::vector<Index> ds,
              const VoteOptions& options);

}  // namespace basisvoting::fit
