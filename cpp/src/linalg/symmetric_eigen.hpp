// The dense symmetric eigenproblem. Eigen's own solver is several times slower than LAPACK's,
// single-threaded and cannot be interrupted.
#pragma once

#include "linalg/matrix.hpp"

namespace basisvoting::linalg {

/// Eigenvalues in falling order, with their vectors as columns.
struct Eigenpairs {
  Vector values;
  Matrix vectors;
};

/// The `count` largest eigenpairs of the matrix whose upper triangle is given.
Eigenpairs symmetric_eigen(Matrix upper, Index count);

}  // namespace basisvoting::linalg
