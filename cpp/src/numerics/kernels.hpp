// Inner loops over plain arrays, built once per instruction set.
#pragma once

#include "base/isa.hpp"
#include "basisvoting/views.hpp"

namespace basisvoting::numerics {

/// `rank` takes the keys in blocks of at most this many.
constexpr Index kRankBlock = 32;

struct Kernels {
  /// ranks[i] = the number of keys below keys[i]. Both arrays must fill their last block.
  void (*rank)(const double* keys, Index count, double* ranks);
  /// The first i at which values[i + reach] - values[i] is least.
  Index (*shortest_span)(const double* values, Index count, Index reach);
  void (*log)(double* values, Index count);
  void (*exp)(double* values, Index count);
};

BASISVOTING_DECLARE_KERNELS(Kernels)

}  // namespace basisvoting::numerics
