// Threaded matrix products. The work is cut by shape alone, so threads never change a result.
#pragma once

#include "linalg/matrix.hpp"

namespace basisvoting::linalg {

/// Whether an operand is used as it is or transposed.
enum class Op { plain, transposed };

/// c += alpha op(a) op(b).
void add_product(double alpha, const ConstRef& a, Op op_a, const ConstRef& b, Op op_b, Ref c);

/// c = op(a) b.
void multiply(const ConstRef& a, Op op_a, const ConstRef& b, Ref c);
Matrix product(const ConstRef& a, Op op_a, const ConstRef& b);

/// c += alpha op(a) transpose(op(b)), a symmetric matrix. Only c's upper triangle is meaningful.
void add_symmetric(double alpha, const ConstRef& a, const ConstRef& b, Op op, Ref c);

/// The upper triangle of a'a.
Matrix gram(const ConstRef& a);

/// c = op(upper) b, where `upper` is square with zeros below the diagonal.
void multiply_upper(const ConstRef& upper, Op op, const ConstRef& b, Ref c);

/// c = v v' b, where v is the first b.rows() rows of such an `upper`, and b is contiguous with one
/// or two columns.
void multiply_upper_square(const ConstRef& upper, const ConstRef& b, Ref c);

}  // namespace basisvoting::linalg
