// The pieces shared by the bases that are leading eigenvectors outside a fixed subspace.
#pragma once

#include "linalg/symmetric_eigen.hpp"

namespace basisvoting::linalg {

/// How many vectors a subspace iteration carries to find `count`, or 0 if a dense solve of order
/// `n` is the better way.
Index iteration_block(Index n, Index count);

/// The `count` largest eigenpairs of `a`, projected off the orthonormal `fixed`. The projection
/// must be positive semi-definite.
Eigenpairs projected_eigen(Matrix a, const ConstRef& fixed, Index count);

/// The Rayleigh-Ritz problem on orthonormal x, given ax = a x. Vectors are coordinates in x.
Eigenpairs ritz_pairs(const ConstRef& x, const ConstRef& ax, Index count);

/// Symmetry repeats eigenvalues, and rounding would then pick the vectors. This picks those that
/// diagonalise `generic`, a function over the rows that has no symmetry, and fixes every sign.
void break_ties(Eigenpairs& pairs, const Vector& generic);

/// Vectors to compute beyond those wanted, so that a tie at the cut is seen whole.
constexpr Index kTieMargin = 8;

}  // namespace basisvoting::linalg
