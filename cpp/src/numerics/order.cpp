#include "numerics/order.hpp"

#include <algorithm>
#include <cstdint>
#include <vector>

#include "base/parallel.hpp"
#include "numerics/kernels.hpp"

namespace basisvoting::numerics {
namespace {

/// Up to this many keys, comparing all pairs is quicker than splitting.
constexpr Index kFew = 2 * kRankBlock;
constexpr int kMostSplits = 64;

/// Keys and their items. Held apart, since moving pairs stalls on the store just made.
struct Run {
  double* keys;
  Index* items;
  Index count;
};

/// Moves the keys that satisfy `goes_first` to the front, and returns how many they are.
template <class Test>
Index split(Run run, Test goes_first) {
  Index front = 0;
  for (Index i = 0; i < run.count; ++i) {
    const double key = run.keys[i];
    std::swap(run.keys[i], run.keys[front]);
    if (run.items) std::swap(run.items[i], run.items[front]);
    front += goes_first(key);
  }
  return front;
}

/// Each key goes to the place given by the number of smaller ones.
void sort_few(Run run) {
  double keys[kFew + kRankBlock], ranks[kFew];
  Index items[kFew];
  std::uint8_t tied[kFew] = {};
  std::fill_n(std::copy_n(run.keys, run.count, keys), kRankBlock, 0.0);
  if (run.items) std::copy_n(run.items, run.count, items);
  kernels().rank(keys, run.count, ranks);
  for (Index i = 0; i < run.count; ++i) {
    const auto rank = static_cast<Index>(ranks[i]), place = rank + tied[rank]++;
    run.keys[place] = keys[i];
    if (run.items) run.items[place] = items[i];
  }
}

double choose_pivot(Run run, int splits) {
  const Index half = run.count / 2;
  if (splits > kMostSplits) {  // The guesses have been bad, so this is the median itself.
    std::vector<double> copy(run.keys, run.keys + run.count);
    std::nth_element(copy.begin(), copy.begin() + half, copy.end());
    return copy[half];
  }
  const double u = run.keys[half / 2], v = run.keys[half], w = run.keys[half + half / 2];
  return std::max(std::min(u, v), std::min(std::max(u, v), w));
}

/// Quicksort, of those parts only that overlap [from, to).
void sort_within(Run run, Index from, Index to, int splits) {
  if (to <= 0 || from >= run.count) return;
  if (run.count <= (to - from > 1 ? kFew : kRankBlock)) return sort_few(run);
  if (run.count > 4096) poll_interrupt();
  const double pivot = choose_pivot(run, splits);
  Index front = split(run, [=](double key) { return key < pivot; });
  if (front > 0) {
    sort_within({run.keys, run.items, front}, from, to, splits + 1);
  } else {
    front = split(run, [=](double key) { return key == pivot; });
  }
  sort_within({run.keys + front, run.items ? run.items + front : nullptr, run.count - front},
              from - front, to - front, splits + 1);
}

}  // namespace

void sort_by_key(double* keys, Index* items, Index count) {
  sort_within({keys, items, count}, 0, count, 0);
}

double upper_median(double* values, Index count) {
  sort_within({values, nullptr, count}, count / 2, count / 2 + 1, 0);
  return values[count / 2];
}

}  // namespace basisvoting::numerics
