#include "vote/kernels.hpp"

#include "linalg/packets.hpp"

namespace basisvoting::vote::BASISVOTING_ISA {
namespace {

using namespace linalg::BASISVOTING_ISA;
using simd::padd, simd::pand, simd::pmadd, simd::pmul, simd::predux, simd::psub;

struct WholePacket {
  Index first;
  Packet get(const double* values) const { return load(values + first); }
  void put(double* values, Packet packet) const { simd::pstoreu(values + first, packet); }
  Packet only_real(Packet packet) const { return packet; }
};

/// Its lanes beyond the end repeat the last value.
struct LastPacket {
  Index first, end;
  Packet get(const double* values) const {
    double lanes[kLanes];
    for (int l = 0; l < kLanes; ++l) lanes[l] = values[first + l < end ? first + l : end - 1];
    return load(lanes);
  }
  void put(double* values, Packet packet) const {
    double lanes[kLanes];
    simd::pstoreu(lanes, packet);
    for (int l = 0; l < kLanes; ++l) values[first + l < end ? first + l : end - 1] = lanes[l];
  }
  Packet only_real(Packet packet) const {
    return pand(packet, simd::pcmp_lt(simd::plset<Packet>(0), splat(double(end - first))));
  }
};

/// Packets start at the first value wherever it lies, so no result depends on alignment.
template <class Visit>
EIGEN_ALWAYS_INLINE void for_each_packet(Index count, Visit visit) {
  Index first = 0;
  for (; first + kLanes <= count; first += kLanes) visit(WholePacket{first});
  if (first < count) visit(LastPacket{first, count});
}

Packet square(Packet values) { return pmul(values, values); }
Packet residual(Packet a, Packet b, double t) { return pmadd(a, splat(-t), b); }

Packet in_window(Packet a, Packet b, const Window& window) {
  const Packet near = simd::pcmp_le(square(residual(a, b, window.centre)), splat(window.limit));
  return pand(pand(near, simd::pcmp_le(splat(window.least), square(a))), splat(1));
}

void mark(const double* a, const double* b, Index count, Window window, double* out) {
  for_each_packet(count, [&](auto at) { at.put(out, in_window(at.get(a), at.get(b), window)); });
}

template <class Weight>
Sums sums_by(const double* a, const double* b, Index count, double t, Weight weight) {
  Packet size = splat(0), aa = size, ar = size, rr = size;
  for_each_packet(count, [&](auto at) {
    const Packet x = at.get(a), y = at.get(b), r = residual(x, y, t);
    const Packet w = at.only_real(weight(at, x, y)), wx = pmul(w, x);
    size = padd(size, w);
    aa = pmadd(wx, x, aa);
    ar = pmadd(wx, r, ar);
    rr = pmadd(pmul(w, r), r, rr);
  });
  return {predux(size), predux(aa), predux(ar), predux(rr)};
}

Sums weighted_sums(const double* a, const double* b, const double* weights, Index count, double t) {
  if (!weights) return sums_by(a, b, count, t, [](auto, Packet, Packet) { return splat(1); });
  return sums_by(a, b, count, t, [=](auto at, Packet, Packet) { return at.get(weights); });
}

Sums window_sums(const double* a, const double* b, Index count, Window window) {
  return sums_by(a, b, count, window.centre,
                 [&](auto, Packet x, Packet y) { return in_window(x, y, window); });
}

Sums faint_sums(const double* a, const double* b, Index count, Window window) {
  return sums_by(a, b, count, window.centre, [&](auto, Packet x, Packet y) {
    return psub(in_window(x, y, {window.centre, window.limit, 0}), in_window(x, y, window));
  });
}

Packet log_density(Packet a, Packet b, const Normal& normal) {
  return pmadd(square(residual(a, b, normal.centre)), splat(-normal.curvature),
               splat(normal.level));
}

double positive_gains(const double* a, const double* b, const double* logs, Index count,
                      Normal density) {
  Packet total = splat(0);
  for_each_packet(count, [&](auto at) {
    const Packet gain = padd(at.get(logs), log_density(at.get(a), at.get(b), density));
    total = padd(total, at.only_real(simd::pmax(gain, splat(0))));
  });
  return predux(total);
}

// The limit keeps later products clear of the slow subnormal numbers.
Packet bounded_exp(Packet values) { return simd::pexp(simd::pmax(values, splat(-200))); }

void log(double* values, Index count) {
  for_each_packet(count, [=](auto at) { at.put(values, simd::plog(at.get(values))); });
}

void exp(double* values, Index count) {
  for_each_packet(count, [=](auto at) { at.put(values, bounded_exp(at.get(values))); });
}

double apportion(const double* a, const double* b, Index count, Normal first, Normal second,
                 double* out) {
  // Each factor of the product is at most 2, so a chunk needs one logarithm.
  constexpr Index kChunk = 512;
  Packet total = splat(0);
  for (; count > 0; count -= kChunk) {
    Packet product = splat(1);
    for_each_packet(count < kChunk ? count : kChunk, [&](auto at) {
      const Packet x = at.get(a), y = at.get(b);
      const Packet one = log_density(x, y, first), other = log_density(x, y, second);
      const Packet larger = simd::pmax(one, other);
      const Packet ratio = bounded_exp(psub(simd::pmin(one, other), larger));
      product = pmadd(product, at.only_real(ratio), product);
      total = padd(total, at.only_real(larger));
      const Packet part = simd::pselect(simd::pcmp_lt(other, one), splat(1), ratio);
      at.put(out, simd::pdiv(part, padd(ratio, splat(1))));
    });
    total = padd(total, simd::plog(product));
    if (count > kChunk) a += kChunk, b += kChunk, out += kChunk;
  }
  return predux(total);
}

Index shortest_span(const double* values, Index count, Index reach) {
  const auto span = [=](auto at) { return psub(at.get(values + reach), at.get(values)); };
  Packet least = splat(values[reach] - values[0]);
  for_each_packet(count - reach, [&](auto at) { least = simd::pmin(least, span(at)); });
  const double shortest = simd::predux_min(least);
  Index first = 0;
  while (values[first + reach] - values[first] > shortest) ++first;
  return first;
}

}  // namespace

const KernelTable& table() {
  static const KernelTable kTable{
      mark,          window_sums, faint_sums, weighted_sums, positive_gains, apportion,
      shortest_span, log,         exp};
  return kTable;
}

}  // namespace basisvoting::vote::BASISVOTING_ISA
