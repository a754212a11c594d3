#include "design/sample.hpp"

#include <algorithm>
#include <cmath>

#include "design/kernels.hpp"

namespace basisvoting::design {

Sample reduce(const Controls& controls, Strided y, Strided x, Ref out) {
  double *xs = out.col(0).data(), *ys = out.col(1).data();
  Sample sample;
  const auto fail = [&](Failure failure) {
    out.setZero();
    sample.failure = failure;
    return sample;
  };
  sample.x = controls.standardize(x.data, x.stride, xs);
  sample.y = controls.standardize(y.data, y.stride, ys);
  if (!sample.x.finite || !sample.y.finite) return fail(Failure::not_finite);

  double xx = sample.x.squares;
  const double mean = controls.intercept ? 0 : controls.mean(xs);
  const double varying = xx - mean * mean * static_cast<double>(controls.n);
  if (controls.is_exhausted(xx, xx) || varying < 64 * kEpsilon * xx) {
    return fail(Failure::constant_exposure);
  }
  if (controls.covariates.cols() > controls.covariates_hold_constant) {
    const double before = xx;
    controls.regress_out(out);
    xx = controls.inner(xs, xs);
    if (controls.is_exhausted(before, xx)) return fail(Failure::explained_exposure);
  }

  sample.slope = controls.inner(xs, ys) / xx;
  const auto [xy, yy] =
      kernels().remove_slope(controls.n, controls.weights_or_null(), sample.slope, xs, ys);
  sample.products << xx, xy, xy, yy;
  sample.rounding << 4 * kEpsilon, 4 * kEpsilon * (1 + std::abs(sample.slope));
  // Counts that hardly vary are still measured against their family's noise.
  const double least_yy =
      double(controls.counted) * std::pow(std::sqrt(controls.least_variance) / sample.y.scale, 2);
  sample.normalizer = (Eigen::Array2d(xx, std::max(yy, least_yy)) +
                       static_cast<double>(controls.n) * sample.rounding.square())
                          .rsqrt();
  return sample;
}

}  // namespace basisvoting::design
