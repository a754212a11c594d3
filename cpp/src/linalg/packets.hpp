// The widest vectors of the instruction set that a file of kernels is built for.
#pragma once

#if defined(__GNUC__) && !defined(__clang__)
// GCC warns of packets as template arguments, and of its own AVX-512 shuffles.
#pragma GCC diagnostic ignored "-Wignored-attributes"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif

#include <Eigen/Core>

#if defined(__GNUC__)
#define BASISVOTING_UNROLL _Pragma("GCC unroll 16")
#else
#define BASISVOTING_UNROLL
#endif

namespace basisvoting::linalg::BASISVOTING_ISA {

// Eigen's packets keep accumulators in registers, which its fixed-size arrays do not promise.
namespace simd = Eigen::internal;
using Packet = simd::packet_traits<double>::type;
constexpr int kLanes = simd::packet_traits<double>::size;

inline Packet load(const double* from) { return simd::ploadu<Packet>(from); }
inline Packet splat(double value) { return simd::pset1<Packet>(value); }

/// Fetches into the second cache, which can wait for more lines at once than the first.
inline void fetch_early([[maybe_unused]] const double* from) {
#if defined(__GNUC__)
  __builtin_prefetch(from, 0, 2);
#endif
}

// A Mask holds a truth for each lane. Eigen would widen those of AVX-512 to whole packets.
#ifdef EIGEN_VECTORIZE_AVX512
using Mask = __mmask8;
inline Mask below(Packet a, Packet b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
inline Mask at_most(Packet a, Packet b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
inline Mask both(Mask a, Mask b) { return a & b; }
inline Packet choose(Mask mask, Packet yes, Packet no) {
  return _mm512_mask_blend_pd(mask, no, yes);
}
inline Packet where(Mask mask, Packet values) { return _mm512_maskz_mov_pd(mask, values); }
inline Packet add_where(Mask mask, Packet total, Packet values) {
  return _mm512_mask_add_pd(total, mask, total, values);
}
inline Packet add_product_where(Mask mask, Packet total, Packet a, Packet b) {
  return _mm512_mask3_fmadd_pd(a, b, total, mask);
}
/// The chosen lanes, moved to the front.
inline Packet compress(Mask mask, Packet values) { return _mm512_maskz_compress_pd(mask, values); }
inline int count_of(Mask mask) { return _mm_popcnt_u32(mask); }
#else
using Mask = Packet;
inline Mask below(Packet a, Packet b) { return simd::pcmp_lt(a, b); }
inline Mask at_most(Packet a, Packet b) { return simd::pcmp_le(a, b); }
inline Mask both(Mask a, Mask b) { return simd::pand(a, b); }
inline Packet choose(Mask mask, Packet yes, Packet no) { return simd::pselect(mask, yes, no); }
inline Packet where(Mask mask, Packet values) { return simd::pand(mask, values); }
inline Packet add_where(Mask mask, Packet total, Packet values) {
  return simd::padd(total, where(mask, values));
}
inline Packet add_product_where(Mask mask, Packet total, Packet a, Packet b) {
  return simd::pmadd(where(mask, a), b, total);
}
#if defined(EIGEN_VECTORIZE_AVX2)
inline Packet compress(Mask mask, Packet values) {
  // For each mask, the halves of the chosen lanes in order, a hexadecimal digit each.
  static constexpr unsigned kHalves[] = {0,      0x10,     0x32,     0x3210,    0x54,   0x5410,
                                         0x5432, 0x543210, 0x76,     0x7610,    0x7632, 0x763210,
                                         0x7654, 0x765410, 0x765432, 0x76543210};
  const __m256i digits = _mm256_set1_epi32(static_cast<int>(kHalves[_mm256_movemask_pd(mask)]));
  const __m256i halves = _mm256_srlv_epi32(digits, _mm256_setr_epi32(0, 4, 8, 12, 16, 20, 24, 28));
  return _mm256_castps_pd(_mm256_permutevar8x32_ps(_mm256_castpd_ps(values), halves));
}
inline int count_of(Mask mask) { return _mm_popcnt_u32(_mm256_movemask_pd(mask)); }
#else
inline Packet compress(Mask mask, Packet values) {
  double chosen[kLanes], lanes[kLanes];
  simd::pstoreu(chosen, where(mask, splat(1)));
  simd::pstoreu(lanes, values);
  for (int l = 0, kept = 0; l < kLanes; kept += chosen[l++] > 0) lanes[kept] = lanes[l];
  return load(lanes);
}
inline int count_of(Mask mask) { return static_cast<int>(simd::predux(where(mask, splat(1)))); }
#endif
#endif

struct WholePacket {
  std::ptrdiff_t first;
  Packet get(const double* values) const { return load(values + first); }
  void put(double* values, Packet packet) const { simd::pstoreu(values + first, packet); }
  WholePacket moved_to(std::ptrdiff_t place) const { return {place}; }
  template <class Lanes>
  Lanes only_real(Lanes lanes) const {
    return lanes;
  }
};

/// Its lanes beyond the end repeat the last value.
struct LastPacket {
  std::ptrdiff_t first, end;
  LastPacket moved_to(std::ptrdiff_t place) const { return {place, place + end - first}; }
  Mask real() const { return below(simd::plset<Packet>(0), splat(double(end - first))); }
  Packet only_real(Packet packet) const { return where(real(), packet); }
#if defined(EIGEN_VECTORIZE_AVX512)
  Mask only_real(Mask mask) const { return both(real(), mask); }
  Packet get(const double* values) const {
    return _mm512_mask_loadu_pd(splat(values[end - 1]), real(), values + first);
  }
  void put(double* values, Packet packet) const {
    _mm512_mask_storeu_pd(values + first, real(), packet);
  }
#else
  Packet get(const double* values) const {
    double lanes[kLanes];
    for (int l = 0; l < kLanes; ++l) lanes[l] = values[first + l < end ? first + l : end - 1];
    return load(lanes);
  }
  void put(double* values, Packet packet) const {
    double lanes[kLanes];
    simd::pstoreu(lanes, packet);
    for (int l = 0; l < kLanes - 1; ++l) {
      if (first + l < end) values[first + l] = lanes[l];
    }
  }
#endif
};

/// Packets start at the first value wherever it lies, so no result depends on alignment.
template <class Visit>
EIGEN_ALWAYS_INLINE void for_each_packet(std::ptrdiff_t count, Visit visit) {
  std::ptrdiff_t first = 0;
  for (; first + kLanes <= count; first += kLanes) visit(WholePacket{first});
  if (first < count) visit(LastPacket{first, count});
}

/// Appends the chosen lanes to the `kept` values of `out`, which may be the array that `at` read.
/// It may write as far as that packet reaches.
template <class At>
EIGEN_ALWAYS_INLINE void append(At at, Mask mask, Packet values, double* out, std::ptrdiff_t kept) {
  at.moved_to(kept).put(out, compress(mask, values));
}

/// Sums add(at, total) over the packets, in four chains that do not wait for one another.
template <class Add>
EIGEN_ALWAYS_INLINE double sum_packets(std::ptrdiff_t count, Add add) {
  Packet total[4] = {splat(0), splat(0), splat(0), splat(0)};
  std::ptrdiff_t first = 0;
  for (; first + 4 * kLanes <= count; first += 4 * kLanes) {
    BASISVOTING_UNROLL
    for (int p = 0; p < 4; ++p) total[p] = add(WholePacket{first + p * kLanes}, total[p]);
  }
  for (; first + kLanes <= count; first += kLanes) total[0] = add(WholePacket{first}, total[0]);
  if (const LastPacket last{first, count}; first < count) {
    total[1] = choose(last.real(), add(last, total[1]), total[1]);
  }
  return simd::predux(simd::padd(simd::padd(total[0], total[1]), simd::padd(total[2], total[3])));
}

/// The limit keeps later products clear of the slow subnormal numbers.
inline Packet bounded_exp(Packet values) { return simd::pexp(simd::pmax(values, splat(-200))); }

}  // namespace basisvoting::linalg::BASISVOTING_ISA
