#include "panel/aspect.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "vote/votes.hpp"

namespace basisvoting::panel {
namespace {

using vote::square;
using vote::Sums;

/// The reciprocal of the residual variance among functions of like size in space and in time.
Vector precisions(const Waves& waves, const Vector& x, const Vector& y) {
  vote::Array<Index> edges;
  vote::band_edges(*std::max_element(waves.rank.begin(), waves.rank.end()) + 1, edges);
  std::map<std::pair<Index, int>, Sums> classes;
  std::vector<const Sums*> class_of(x.size(), nullptr);
  for (Index j = 0; j < x.size(); ++j) {
    if (!waves.eligible[j]) continue;
    const Index band = std::upper_bound(edges.begin(), edges.end(), waves.rank[j]) - edges.begin();
    Sums& sums = classes[{band, std::ilogb(std::min(waves.duration[j], 4.0) * (1 + 1e-6))}];
    sums = sums + Sums{1, x[j] * x[j], x[j] * y[j], y[j] * y[j]};
    class_of[j] = &sums;
  }
  const double floor = 1e-12 * y.squaredNorm() / double(y.size()) + 1e-100;
  Vector result = Vector::Zero(x.size());
  for (Index j = 0; j < x.size(); ++j) {
    const Sums* sums = class_of[j];
    if (!sums || sums->count < double(vote::kQuorum) || sums->aa == 0) continue;
    result[j] = 1 / std::max((sums->rr - square(sums->ar) / sums->aa) / (sums->count - 1), floor);
  }
  return result;
}

}  // namespace

// By squared wave number. Single precision lets equal ones tie, whatever the unit of time.
std::vector<Index> Waves::order(double aspect) const {
  std::vector<float> keys(rank.size());
  for (std::size_t j = 0; j < keys.size(); ++j) {
    keys[j] = float(double(rank[j] * (on_line ? rank[j] : 1)) + square(2 / (aspect * duration[j])));
  }
  std::vector<Index> ranked(rank.size());
  std::iota(ranked.begin(), ranked.end(), Index{0});
  std::stable_sort(ranked.begin(), ranked.end(),
                   [&](Index a, Index b) { return keys[a] < keys[b]; });
  return ranked;
}

// A confounder shows in slopes that differ, while serial correlation only changes variances. So an
// order is judged by how much of y its bands' slopes explain. The largest aspect assumes nothing of
// the confounder's course in time, and is kept unless a smaller one is clearly better.
double Waves::choose_aspect(const Vector& x, const Vector& y) const {
  const Vector precision = precisions(*this, x, y);
  vote::Array<Index> edges;
  vote::band_edges(std::count(eligible.begin(), eligible.end(), 1), edges);
  double chosen = 0, best = 0;
  for (double aspect = 1.0 / 16; aspect < 16 * double(periods); aspect *= 4) {
    std::vector<Index> ranked = order(aspect);
    std::stable_partition(ranked.begin(), ranked.end(), [&](Index j) { return eligible[j]; });
    double explained = 0;
    for (Index band = 1; band < edges.count(); ++band) {
      double xx = 0, xy = 0;
      for (Index k = edges[band - 1]; k < edges[band]; ++k) {
        const Index j = ranked[k];
        xx += precision[j] * x[j] * x[j];
        xy += precision[j] * x[j] * y[j];
      }
      if (xx > 0) explained += xy * xy / xx;
    }
    best = std::max(best, explained);
    if (explained >= best - square(vote::kWindow)) chosen = aspect;
  }
  return chosen;
}

}  // namespace basisvoting::panel
