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

WindowSums weighted_sums(const double* a, const double* b, const double* weights, Index count,
                         double t) {
  const Values w(weights, count), x(a, count);
  const auto residual = Values(b, count) - t * x;
  // The sum of an expression, unlike that of a map, does not depend on alignment.
  return {w.abs().sum(), (w * x.square()).sum(), (w * x * residual).sum(),
          (w * residual.square()).sum()};
}

WindowSums window_sums(const double* a, const double* b, Index count, Window window) {
  constexpr Index kChunk = 512;
  double marks[kChunk];
  WindowSums sums;
  for (Index first = 0; first < count; first += kChunk) {
    const Index size = count - first < kChunk ? count - first : kChunk;
    mark(a + first, b + first, size, window, marks);
    const WindowSums part = weighted_sums(a + first, b + first, marks, size, window.centre);
    sums.size += part.size;
    sums.information += part.information;
    sums.pull += part.pull;
    sums.scatter += part.scatter;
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

/// Applies `shape` to residual / width four at a time, so that no result depends on alignment.
template <class Shape>
void shaped(const double* a, const double* b, Index count, double t, double width, double* out,
            Shape shape) {
  using Four = Eigen::Array4d;
  const double per_width = 1 / width;
  Index j = 0;
  for (; j + 4 <= count; j += 4) {
    Four::Map(out + j) = shape((Four::Map(b + j) - t * Four::Map(a + j)) * per_width);
  }
  if (j == count) return;
  Four last = Four::Zero();
  for (Index k = 0; j + k < count; ++k) last[k] = (b[j + k] - t * a[j + k]) * per_width;
  last = shape(last);
  for (Index k = 0; j + k < count; ++k) out[j + k] = last[k];
}

void weigh(Kernel kernel, const double* a, const double* b, Index count, double t, double width,
           double* out) {
  using Four = Eigen::Array4d;
  const auto apply = [&](auto shape) { shaped(a, b, count, t, width, out, shape); };
  switch (kernel) {
    case Kernel::gaussian:
      // The limit keeps later products clear of the slow subnormal numbers.
      return apply([](const Four& u) -> Four { return (-0.5 * u.square().min(400.0)).exp(); });
    case Kernel::epanechnikov:
      return apply([](const Four& u) -> Four { return (1 - u.square()).max(0.0); });
    case Kernel::triangular:
      return apply([](const Four& u) -> Four { return (1 - u.abs()).max(0.0); });
    case Kernel::biweight:
      return apply([](const Four& u) -> Four { return (1 - u.square()).max(0.0).square(); });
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
  static const KernelTable kTable{mark,    window_sums, weighted_sums, moment_sums,
                                  support, weigh,       band_sums};
  return kTable;
}

}  // namespace basisvoting::vote::BASISVOTING_ISA
