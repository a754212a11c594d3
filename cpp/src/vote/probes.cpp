#include "vote/probes.hpp"

#include <cmath>
#include <numeric>

namespace basisvoting::vote {

void choose_probes(Votes votes, Index limit, Doubles& probes) {
  probes.clear();
  const auto take = [&](Index j) { probes.push_back(votes.b[j] / votes.a[j]); };
  if (votes.count <= limit) {
    for (Index j = 0; j < votes.count; ++j) take(j);
    return;
  }
  // Steps of the golden ratio cannot fall in with a periodic pattern of valid functions.
  constexpr double kGolden = 0.6180339887498949;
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
