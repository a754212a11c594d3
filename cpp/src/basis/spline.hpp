// Thin-plate and Matern bases: eigenvectors over the sites, or over knots when those are many.
#pragma once

#include "basis/columns.hpp"
#include "basis/locations.hpp"

namespace basisvoting::basis {

/// With `may_shorten`, gives fewer than d functions where the locations cannot support d.
ColumnsPtr spline_columns(const Locations& locations, const BasisOptions& options, Index d,
                          bool may_shorten);

}  // namespace basisvoting::basis
