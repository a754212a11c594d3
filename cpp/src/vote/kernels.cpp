#include "vote/kernels.hpp"

#include <Eigen/Core>

namespace basisvoting::vote::BASISVOTING_ISA {
namespace {

using Values = Eigen::Map<const Eigen::ArrayXd>;

void mark(const double* a, const double* b, Index count, Window window, double* out) {
  const Values x(a, count);
  Eigen::Map<Eigen::ArrayXd>(out, count) =
      window.limit * (1 + (x.square() * window.per_information).min(1.0)) -
      (Values(b, count) - window.centre * x).square();
  for (Index j = 0; j < count; ++j) out[j] = out[j] >= 0 ? 1.0 : 0.0;
}

WindowSums window_sums(const double* a, const double* b, Index count, Window window) {
  constexpr Index kChunk = 512;
  double marks[kChunk];
  WindowSums sums;
  for (Index first = 0; first < count; first += kChunk) {
    const Index size = count - first < kChunk ? count - first : kChunk;
    mark(a + first, b + first, size, window, marks);
    const Values in(marks, size), x(a + first, size);
    const auto residual = Values(b + first, size) - window.centre * x;
    sums.size += in.sum();
    sums.information += (in * x.square()).sum();
    sums.pull += (in * x * residual).sum();
    sums.scatter += (in * residual.square()).sum();
  }
  return sums;
}

MomentSums moment_sums(const double* a, const double* b, const double* marks, Index count, double t,
                       double cap) {
  const Values x(a, count);
  const auto w = Values(marks, count) * x.square().min(cap);
  const auto r = Values(marks, count) * (Values(b, count) - t * x);
  return {w.sum(), w.square().sum(), (w * r.square()).sum(), (w * r.cube() * x / x.abs()).sum(),
          (w * r.square().square()).sum()};
}

double support(const double* a, const double* b, Index count, double t, double reach) {
  const auto residual = Values(b, count) - t * Values(a, count);
  return (1 - residual.square() * (1 / (reach * reach))).max(0.0).square().sum();
}

void weigh(Kernel kernel, const double* a, const double* b, Index count, double t, double width,
           double* out) {
  const auto u = (Values(b, count) - t * Values(a, count)) * (1 / width);
  Eigen::Map<Eigen::ArrayXd> k(out, count);
  switch (kernel) {
    case Kernel::gaussian:
      // The limit keeps later products clear of the slow subnormal numbers.
      k = (-0.5 * u.square().min(400.0)).exp();
      break;
    case Kernel::epanechnikov:
      k = (1 - u.square()).max(0.0);
      break;
    case Kernel::triangular:
      k = (1 - u.abs()).max(0.0);
      break;
    case Kernel::biweight:
      k = (1 - u.square()).max(0.0).square();
      break;
  }
}

BandSums band_sums(const double* a, const double* b, const double* heed, const double* k,
                   Index count, double t, double variance) {
  const Values x(a, count), weight(k, count);
  const auto residual = Values(b, count) - t * x;
  return {
      (Values(heed, count) * residual.square() / (2 + residual.square() * (1 / variance))).sum(),
      (weight * x.square()).sum(), (weight * x * residual).sum()};
}

}  // namespace

const KernelTable& table() {
  static const KernelTable kTable{mark, window_sums, moment_sums, support, weigh, band_sums};
  return kTable;
}

}  // namespace basisvoting::vote::BASISVOTING_ISA
