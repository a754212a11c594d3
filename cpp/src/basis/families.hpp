// From a family's name to its functions.
#pragma once

#include "basis/box.hpp"
#include "basis/columns.hpp"

namespace basisvoting::basis {

void check_options(const BasisOptions& options);

inline bool is_tensor(Family family) {
  return family == Family::fourier || family == Family::cosine;
}

ColumnsPtr tensor_columns(BoxPtr box, Family family, Index d);

}  // namespace basisvoting::basis
