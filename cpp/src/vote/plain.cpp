#include "vote/plain.hpp"

#include <cmath>
#include <numeric>

#include "vote/kernels.hpp"

namespace basisvoting::vote {
namespace {

double quantile(const Doubles& sorted, double share) {
  const double position = share * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(position);
  return sorted[below] + (position - std::floor(position)) * (sorted[below + 1] - sorted[below]);
}

}  // namespace

double silverman_bandwidth(Doubles& values, Kernel kernel) {
  if (values.size() < 2) return 0;
  std::sort(values.begin(), values.end());
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double squares = 0;
  for (const double value : values) squares += square(value - mean);
  const double sd = std::sqrt(squares / (count - 1));
  const double quartiles = (quantile(values, 0.75) - quantile(values, 0.25)) / 1.34;
  const double spread = quartiles > 0 ? std::min(sd, quartiles) : sd;
  return 0.9 * spread * std::pow(count, -0.2) * canonical_width(kernel);
}

}  // namespace basisvoting::vote
