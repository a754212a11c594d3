#include "vote/probes.hpp"

#include <cmath>
#include <functional>
#include <numeric>

namespace basisvoting::vote {
namespace {

/// Steps of the golden ratio cannot fall in with a periodic pattern of valid functions.
constexpr double kGolden = 0.6180339887498949;

}  // namespace

std::size_t scattering_stride(std::size_t count) {
  auto stride = static_cast<std::size_t>(kGolden * static_cast<double>(count));
  while (std::gcd(stride, count) != 1) ++stride;
  return stride;
}

void choose_probes(Votes votes, Index limit, Doubles& probes) {
  if (votes.count <= limit) {
    probes.resize(static_cast<std::size_t>(votes.count));
    std::transform(votes.b, votes.b + votes.count, votes.a, probes.begin(), std::divides<>());
    return;
  }
  probes.clear();
  const auto take = [&](Index j) { probes.push_back(votes.b[j] / votes.a[j]); };
  const Index half = limit / 2;
  for (Index k = 1; k <= half; ++k) {
    const double turn = kGolden * real(k);
    take(static_cast<Index>((turn - std::floor(turn)) * real(votes.count)));
  }
  const double step = std::inner_product(votes.a, votes.a + votes.count, votes.a, 0.0) / real(half);
  double owed = kGolden * step;
  for (Index j = 0; j < votes.count; ++j) {
    owed += square(votes.a[j]);
    if (owed < step) continue;
    take(j);
    owed = std::fmod(owed, step);
  }
}

}  // namespace basisvoting::vote
