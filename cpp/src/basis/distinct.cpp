#include "basis/distinct.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "base/parallel.hpp"

namespace basisvoting::basis {

std::vector<Index> distinct_rows(const ConstRef& points, Index limit) {
  limit = std::min(limit, points.rows());
  int bits = 2;
  while ((Index{1} << bits) < 2 * limit) ++bits;
  std::vector<Index> table(std::size_t{1} << bits, -1), found;
  for (Index i = 0; i < points.rows() && static_cast<Index>(found.size()) < limit; ++i) {
    if (i % 65536 == 0) poll_interrupt();
    std::uint64_t hash = 0;
    for (Index axis = 0; axis < points.cols(); ++axis) {
      const double value = points(i, axis) + 0.0;  // -0 becomes 0.
      std::uint64_t pattern;
      std::memcpy(&pattern, &value, sizeof pattern);
      hash = (hash ^ (hash >> 29) ^ pattern ^ (pattern >> 32)) * 0x9E3779B97F4A7C15u;
    }
    std::size_t slot = static_cast<std::size_t>(hash >> (64 - bits));
    while (table[slot] >= 0 && points.row(table[slot]) != points.row(i)) {
      slot = (slot + 1) & (table.size() - 1);
    }
    if (table[slot] < 0) found.push_back(table[slot] = i);
  }
  return found;
}

}  // namespace basisvoting::basis
