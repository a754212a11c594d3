// The widest vectors of the instruction set that a file of kernels is built for.
#pragma once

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

}  // namespace basisvoting::linalg::BASISVOTING_ISA
