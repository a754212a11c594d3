// Tensor bases on a full grid, where they are orthonormal and the transform is separable.
#pragma once

#include "basis/tensor.hpp"

namespace basisvoting::basis {

/// The first `count` waves of one axis at its cells: a table when that is small, else an FFT.
class AxisTransform {
 public:
  enum class Direction { analyse, synthesise };

  AxisTransform(const Axis& axis, bool sines, Index count);

  /// Transforms `lines` lines of `in` into consecutive contiguous lines of `out`.
  void apply(Direction direction, const double* in, Index step, Index line_step, Index lines,
             double* out, Index out_line_step) const;

  Index input_length(Direction way) const {
    return way == Direction::analyse ? axis_.cells : count_;
  }
  Index output_length(Direction way) const {
    return way == Direction::analyse ? count_ : axis_.cells;
  }

 private:
  void apply_fft(Direction direction, const double* in, Index step, Index line_step, Index lines,
                 double* out, Index out_line_step) const;

  Axis axis_;
  bool sines_;
  Index count_;
  Matrix synthesis_, analysis_;
};

class GridColumns : public TensorColumns {
 public:
  GridColumns(BoxPtr box, bool sines, Index d);

  void analyse(const ConstRef& values, Ref out) const override;
  void synthesise(const ConstRef& coefficients, Ref out) const override;

 private:
  void transform(AxisTransform::Direction direction, const ConstRef& in, Ref out) const;

  std::vector<AxisTransform> transforms_;
  /// Each term's place in the full table of coefficients, and each place's term, or d.
  std::vector<Index> place_, term_at_;
  Index spectrum_size_ = 1;
};

}  // namespace basisvoting::basis
