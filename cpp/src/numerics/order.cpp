#include "numerics/order.hpp"

#include <algorithm>
#include <memory>

#include "base/parallel.hpp"

namespace basisvoting::numerics {
namespace {

constexpr int kMostSplits = 64;

double choose_pivot(Keyed run, int splits, double* spare) {
  const Index half = run.count / 2;
  if (splits > kMostSplits) {  // The guesses have been bad, so this is the median itself.
    std::nth_element(spare, spare + half, std::copy_n(run.keys, run.count, spare));
    return spare[half];
  }
  const double u = run.keys[half / 2], v = run.keys[half], w = run.keys[half + half / 2];
  return std::max(std::min(u, v), std::min(std::max(u, v), w));
}

/// Quicksort, of those parts only that overlap [from, to).
void sort_within(Keyed run, Index from, Index to, int splits, double* spare) {
  if (to <= 0 || from >= run.count || run.count < 2) return;
  if (run.count <= kMostRanked) return kernels().sort_few(run);
  if (run.count > 4096) poll_interrupt();
  const double pivot = choose_pivot(run, splits, spare);
  Index front = kernels().split(run, pivot, false, spare);
  if (front > 0) {
    sort_within({run.keys, front, run.first, run.second}, from, to, splits + 1, spare);
  } else {
    front = kernels().split(run, pivot, true, spare);
  }
  const auto rest = [=](double* values) { return values ? values + front : nullptr; };
  sort_within({rest(run.keys), run.count - front, rest(run.first), rest(run.second)}, from - front,
              to - front, splits + 1, spare);
}

void sort_within(Keyed run, Index from, Index to) {
  const std::unique_ptr<double[]> spare(new double[run.count * (run.first ? 3 : 1)]);
  sort_within(run, from, to, 0, spare.get());
}

}  // namespace

void sort(Keyed run) { sort_within(run, 0, run.count); }

double upper_median(double* values, Index count) {
  sort_within({values, count}, count / 2, count / 2 + 1);
  return values[count / 2];
}

}  // namespace basisvoting::numerics
