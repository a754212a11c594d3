// Eigenvectors of a graph Laplacian, for areal data.
#pragma once

#include <vector>

#include "basisvoting/basisvoting.hpp"
#include "linalg/matrix.hpp"

namespace basisvoting::basis {

/// The constant, contrasts between the connected components (largest first), then eigenvectors by
/// rising eigenvalue. Columns have unit mean square.
Matrix graph_functions(Index n, const std::vector<Edge>& edges, Index d);

}  // namespace basisvoting::basis
