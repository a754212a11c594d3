// Upper triangular factors: by Cholesky, by Householder QR over blocks of rows, and their use.
#pragma once

#include "linalg/matrix.hpp"

namespace basisvoting::linalg {

/// Replaces the upper triangle of a'a by R and clears the rest. Returns the number of leading
/// columns that were factored before a pivot fell to `least_pivot`.
Index cholesky(Ref gram, double least_pivot);

/// Makes `r` the R of the QR factorisation of r stacked on `rows`, which are overwritten.
void absorb_rows(Ref r, Ref rows);

/// x = x inverse(r).
void solve_right(const ConstRef& r, Ref x);

Matrix invert_upper(const ConstRef& r);

/// Makes the columns of x orthonormal in order, and orthogonal to the orthonormal `fixed`.
/// Without `exact`, stops as soon as they are well conditioned.
void orthonormalize(const ConstRef& fixed, Ref x, bool exact = true);

}  // namespace basisvoting::linalg
