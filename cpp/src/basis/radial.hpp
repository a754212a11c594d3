// The thin-plate and Matern kernels as functions of distance.
#pragma once

#include "basis/sites.hpp"

namespace basisvoting::basis {

class RadialKernel {
 public:
  RadialKernel(const Sites& sites, const BasisOptions& options);

  /// out(i, j) is the kernel between row i of `a` and row j of `b`.
  void fill(const ConstRef& a, const ConstRef& b, Ref out) const;

  bool is_thin_plate() const { return thin_plate_; }

 private:
  void tabulate();
  void from_squared_distances(Index n, double* values) const;

  bool thin_plate_;
  int dimension_;
  double smoothness_;
  double rate_ = 0;
  /// For a smoothness without a closed form: the correlation and its slope against log distance.
  Vector table_, slopes_;
};

}  // namespace basisvoting::basis
