#include "vote/kernels.hpp"

#include <Eigen/Core>

namespace basisvoting::vote::BASISVOTING_ISA {
namespace {

using Values = Eigen::Map<const Eigen::ArrayXd>;
using Out = Eigen::Map<Eigen::ArrayXd>;
using Four = Eigen::Array4d;

constexpr Index kChunk = 512;

Index chunk_at(Index first, Index count) { return count - first < kChunk ? count - first : kChunk; }

void mark(const double* a, const double* b, Index count, Window window, double* out) {
  const Values x(a, count);
  Out(out, count) = (window.limit - (Values(b, count) - window.centre * x).square())
                        .min(x.square() - window.least);
  for (Index j = 0; j < count; ++j) out[j] = out[j] >= 0 ? 1.0 : 0.0;
}

Sums weighted_sums(const double* a, const double* b, const double* weights, Index count, double t) {
  const Values x(a, count);
  const auto r = Values(b, count) - t * x;
  if (!weights) return {double(count), x.square().sum(), (x * r).sum(), r.square().sum()};
  const Values w(weights, count);
  // The sum of an expression, unlike that of a map, does not depend on alignment.
  return {w.abs().sum(), (w * x.square()).sum(), (w * x * r).sum(), (w * r.square()).sum()};
}

Sums window_sums(const double* a, const double* b, Index count, Window window) {
  double marks[kChunk];
  Sums sums;
  for (Index first = 0; first < count; first += kChunk) {
    const Index size = chunk_at(first, count);
    mark(a + first, b + first, size, window, marks);
    const Sums part = weighted_sums(a + first, b + first, marks, size, window.centre);
    sums = {sums.count + part.count, sums.aa + part.aa, sums.ar + part.ar, sums.rr + part.rr};
  }
  return sums;
}

auto log_density(const double* a, const double* b, Index count, const Normal& normal) {
  return normal.level -
         normal.curvature * (Values(b, count) - normal.centre * Values(a, count)).square();
}

double positive_gains(const double* a, const double* b, const double* logs, Index count,
                      Normal density) {
  return (Values(logs, count) + log_density(a, b, count, density)).max(0.0).sum();
}

/// Applies `function` four values at a time, so that no result depends on alignment.
template <class Function>
void in_fours(double* values, Index count, Function function) {
  Index j = 0;
  for (; j + 4 <= count; j += 4) Four::Map(values + j) = function(Four::Map(values + j));
  if (j == count) return;
  Four last = Four::Ones();
  for (Index k = 0; j + k < count; ++k) last[k] = values[j + k];
  last = function(last);
  for (Index k = 0; j + k < count; ++k) values[j + k] = last[k];
}

void log(double* values, Index count) {
  in_fours(values, count, [](const Four& v) -> Four { return v.log(); });
}

// The limit keeps later products clear of the slow subnormal numbers.
void exp(double* values, Index count) {
  in_fours(values, count, [](const Four& v) -> Four { return v.max(-200.0).exp(); });
}

double apportion(const double* a, const double* b, Index count, Normal first, Normal second,
                 double* out) {
  double total = 0, ratios[kChunk];
  for (Index begin = 0; begin < count; begin += kChunk) {
    const Index size = chunk_at(begin, count);
    const auto one = log_density(a + begin, b + begin, size, first);
    const auto other = log_density(a + begin, b + begin, size, second);
    Out odds(out + begin, size), ratio(ratios, size);
    odds = one - other;
    ratio = -odds.abs();
    exp(ratios, size);
    // Each factor is at most 2, so a chunk needs one logarithm.
    double product = (1 + ratio).prod();
    log(&product, 1);
    total += one.max(other).sum() + product;
    for (Index j = 0; j < size; ++j) odds[j] = (odds[j] > 0 ? 1.0 : ratios[j]) / (1 + ratios[j]);
  }
  return total;
}

}  // namespace

const KernelTable& table() {
  static const KernelTable kTable{mark, window_sums, weighted_sums, positive_gains, apportion,
                                  log,  exp};
  return kTable;
}

}  // namespace basisvoting::vote::BASISVOTING_ISA
