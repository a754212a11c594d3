#include "vote/scales.hpp"

#include <array>
#include <cmath>

#include "base/parallel.hpp"
#include "vote/cluster.hpp"

namespace basisvoting::vote {
namespace {

/// Level l holds the squared residuals below 2^(l + 1) units; the first also holds all below.
constexpr int kLevels = 128;
/// Three votes can line up by chance when the scale is free to shrink.
constexpr double kMinSize = 4;

}  // namespace

void find_leads(Votes votes, const Noise& noise, const Doubles& probes, double ceiling,
                std::vector<Lead>& leads) {
  // The unit comes from the data, so that the levels scale with y. It is the rounding floor or
  // more.
  double total = 0;
  for (Index j = 0; j < votes.count; ++j) total += square(votes.b[j]);
  const double unit = std::max(std::ldexp(total, -kLevels + 8), noise.floor(0));
  const double per_unit = 1 / unit;
  const double needed = evidence_needed(votes.count) - 2;

  const int last = binary_exponent(ceiling * square(kWindow) * per_unit);

  std::array<Lead, kLevels> best{};
  for (const double t : probes) {
    if (votes.count > 4096) poll_interrupt();
    // Two tables halve the wait between increments of one level.
    std::array<std::array<std::uint32_t, kLevels>, 2> tables{};
    int bottom = kLevels, top = 0;
    for (Index j = 0; j < votes.count; ++j) {
      const int level =
          std::clamp(binary_exponent(square(votes.residual(j, t)) * per_unit), 0, kLevels - 1);
      ++tables[j & 1][static_cast<std::size_t>(level)];
      bottom = std::min(bottom, level);
      top = std::max(top, level);
    }
    std::array<double, kLevels + 2> counts;
    for (int level = bottom; level <= top; ++level)
      counts[level] = tables[0][level] + tables[1][level];
    counts[top + 1] = counts[top + 2] = 0;
    double inside = 0;
    for (int level = bottom; level <= std::min(top, last); ++level) {
      const double* here = counts.data() + level;
      inside += here[0];
      if (here[0] == 0 || inside < kMinSize || here[1] + here[2] > inside / 3) continue;
      const double evidence = crowding(inside - 1, here + 1, top + 2 - level, std::sqrt(2.0));
      Lead& lead = best[static_cast<std::size_t>(level)];
      if (evidence > std::max(needed, lead.evidence)) {
        lead = {t, std::ldexp(unit, level + 1) / square(kWindow), evidence};
      }
    }
  }
  leads.clear();
  for (const Lead& lead : best) {
    if (lead.evidence > 0) leads.push_back(lead);
  }
}

}  // namespace basisvoting::vote
