// Finds the functions that earlier ones explain.
#pragma once

#include <cstdint>
#include <vector>

#include "linalg/matrix.hpp"

namespace basisvoting::design {

/// A function is dependent when the matching column of inverse(R) would be longer than this. R's
/// diagonal alone misses the gradual loss of rank of a tensor basis on an irregular domain.
constexpr double kMostGrowth = 1e10;

/// Makes `r`, whose columns have unit length, the factor of the independent functions alone; each
/// of the others gets the row and column of the identity. Returns which are independent.
std::vector<std::uint8_t> drop_dependent(Matrix& r);

}  // namespace basisvoting::design
