// Finds distinct rows in time and memory that do not grow past a limit.
#pragma once

#include <vector>

#include "linalg/matrix.hpp"

namespace basisvoting::basis {

/// The first occurrence of each distinct row, stopping once there are `limit` of them. `places`, if
/// given, gets each row's place among those.
std::vector<Index> distinct_rows(MatrixView rows, Index limit, Index* places = nullptr);

}  // namespace basisvoting::basis
