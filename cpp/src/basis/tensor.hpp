// Tensor Fourier and cosine bases at any points, in O(n d) time and without the n by d matrix.
#pragma once

#include <optional>

#include "basis/columns.hpp"
#include "basis/slabs.hpp"
#include "basis/waves.hpp"

namespace basisvoting::basis {

class TensorColumns : public Columns {
 public:
  TensorColumns(BoxPtr box, bool sines, Index d);

  void evaluate(Index first_row, Ref out) const override;
  void analyse(const ConstRef& values, Ref out) const override;
  void synthesise(const ConstRef& coefficients, Ref out) const override;
  Matrix gram(const Vector& weights) const override;

 protected:
  /// The highest wave index on each axis among the first d terms.
  Term highest_waves(Index d) const;

  BoxPtr box_;
  bool sines_;
  std::vector<Term> terms_;

 private:
  /// Where they pay: for many points of a plane, and many harmonics.
  std::optional<Slabs> slabs_;
};

}  // namespace basisvoting::basis
