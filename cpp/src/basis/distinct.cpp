#include "basis/distinct.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "base/parallel.hpp"

namespace basisvoting::basis {
namespace {

/// Rows are hashed this many at a time, which reads either layout of a wide matrix from the cache
/// and lets the look-ups overlap.
constexpr Index kHashedTogether = 128;

std::uint64_t bits_of(double value) {
  value += 0.0;  // -0 becomes 0.
  std::uint64_t bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

void hash_rows(MatrixView rows, Index top, Index count, std::uint64_t* hashes) {
  std::fill_n(hashes, count, 0);
  for (Index j = 0; j < rows.cols; ++j) {
    for (Index i = 0; i < count; ++i) {
      const std::uint64_t bits = bits_of(rows(top + i, j));
      hashes[i] = (hashes[i] ^ (hashes[i] >> 29) ^ bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15u;
    }
  }
}

bool same_rows(MatrixView rows, Index a, Index b) {
  for (Index j = 0; j < rows.cols; ++j) {
    if (bits_of(rows(a, j)) != bits_of(rows(b, j))) return false;
  }
  return true;
}

}  // namespace

std::vector<Index> distinct_rows(MatrixView rows, Index limit, Index* places) {
  limit = std::min(limit, rows.rows);
  int bits = 2;
  while ((Index{1} << bits) < 2 * limit) ++bits;
  // A slot holds a place, counted from 1, under the part of the hash that did not choose the slot.
  std::vector<std::uint64_t> table(std::size_t{1} << bits, 0);
  const std::uint64_t mask = table.size() - 1;
  std::vector<Index> found;
  std::uint64_t hashes[kHashedTogether];
  for (Index top = 0; top < rows.rows; top += kHashedTogether) {
    if (top % (64 * kHashedTogether) == 0) poll_interrupt();
    const Index count = std::min(kHashedTogether, rows.rows - top);
    hash_rows(rows, top, count, hashes);
    for (Index i = 0; i < count; ++i) Eigen::internal::prefetch(&table[hashes[i] >> (64 - bits)]);
    for (Index i = 0; i < count; ++i) {
      const std::uint64_t tag = hashes[i] << bits;
      const auto matches = [&](std::uint64_t entry) {
        return (entry & ~mask) == tag && same_rows(rows, found[(entry & mask) - 1], top + i);
      };
      std::uint64_t slot = hashes[i] >> (64 - bits);
      while (table[slot] != 0 && !matches(table[slot])) slot = (slot + 1) & mask;
      if (table[slot] == 0) {
        found.push_back(top + i);
        table[slot] = tag | found.size();
      }
      if (places) places[top + i] = static_cast<Index>(table[slot] & mask) - 1;
      if (static_cast<Index>(found.size()) == limit) return found;
    }
  }
  return found;
}

}  // namespace basisvoting::basis
