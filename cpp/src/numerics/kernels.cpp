// Built once per instruction set; see base/isa.hpp for what this file may not do.
#include "numerics/kernels.hpp"

#include "linalg/packets.hpp"

namespace basisvoting::numerics::BASISVOTING_ISA {
namespace {

using namespace linalg::BASISVOTING_ISA;

void rank(const double* keys, Index count, double* ranks) {
  constexpr int kPackets = 4;
  static_assert(kRankBlock % (kPackets * kLanes) == 0);
  for (Index first = 0; first < count; first += kPackets * kLanes) {
    Packet own[kPackets], smaller[kPackets];
    BASISVOTING_UNROLL
    for (int p = 0; p < kPackets; ++p) {
      own[p] = load(keys + first + p * kLanes);
      smaller[p] = splat(0);
    }
    for (Index j = 0; j < count; ++j) {
      BASISVOTING_UNROLL
      for (int p = 0; p < kPackets; ++p) {
        smaller[p] = add_where(below(splat(keys[j]), own[p]), smaller[p], splat(1));
      }
    }
    BASISVOTING_UNROLL
    for (int p = 0; p < kPackets; ++p) simd::pstoreu(ranks + first + p * kLanes, smaller[p]);
  }
}

Index shortest_span(const double* values, Index count, Index reach) {
  Packet least = splat(values[reach] - values[0]), place = splat(0);
  Packet here = simd::plset<Packet>(0);
  for_each_packet(count - reach, [&](auto at) {
    const Packet span = simd::psub(at.get(values + reach), at.get(values));
    place = choose(below(span, least), here, place);
    least = simd::pmin(least, span);
    here = simd::padd(here, splat(kLanes));
  });
  const Mask is_least = at_most(least, splat(simd::predux_min(least)));
  return static_cast<Index>(simd::predux_min(choose(is_least, place, here)));
}

void log(double* values, Index count) {
  for_each_packet(count, [=](auto at) { at.put(values, simd::plog(at.get(values))); });
}

void exp(double* values, Index count) {
  for_each_packet(count, [=](auto at) { at.put(values, bounded_exp(at.get(values))); });
}

}  // namespace

const Kernels& table() {
  static constexpr Kernels functions = {rank, shortest_span, log, exp};
  return functions;
}

}  // namespace basisvoting::numerics::BASISVOTING_ISA
