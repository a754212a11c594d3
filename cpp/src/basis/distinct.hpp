// Finds distinct rows in time and memory that do not grow past a limit.
#pragma once

#include <vector>

#include "linalg/matrix.hpp"

namespace basisvoting::basis {

/// The first occurrence of each distinct row, stopping once there are `limit` of them.
std::vector<Index> distinct_rows(const ConstRef& points, Index limit);

}  // namespace basisvoting::basis
