// Each check passes over all the rows, so on a large sample fifty of them would cost many times the
// fit. There, a stretch of the path whose ends agree takes its ratios from those ends.
#include "fit/path_variance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/parallel.hpp"

namespace basisvoting::fit {
namespace {

constexpr Index kMostRowsCheckedEverywhere = 10'000;
constexpr double kSameRatio = 1.02;

bool within(double factor, double a, double b) { return a <= factor * b && b <= factor * a; }

void measure(const design::Model& model, const std::vector<Analysis>& analyses,
             const Matrix& columns, const std::vector<Index>& points, std::vector<double>& ratios) {
  const Index n = columns.rows(), total = static_cast<Index>(points.size());
  const Index group = std::clamp<Index>((Index{1} << 21) / n, 1, 16);
  Matrix fields(n, 2 * std::min(group, total));
  for (Index first = 0; first < total; first += group) {
    const Index size = std::min(group, total - first), *members = &points[first];
    Matrix coordinates(analyses[members[size - 1]].frame().d(), 2 * size);
    parallel_for(size, [&](Index k, int) {
      analyses[members[k]].check_coordinates(coordinates.middleCols(2 * k, 2));
    });
    model.factor().expand(coordinates, fields.leftCols(2 * size));
    parallel_for(size, [&](Index k, int) {
      ratios[members[k]] =
          analyses[members[k]].variance_ratio(columns, fields.middleCols(2 * k, 2));
    });
  }
}

}  // namespace

std::vector<double> variance_ratios(const design::Model& model,
                                    const std::vector<Analysis>& analyses, const Matrix& columns) {
  std::vector<Index> points(analyses.size());
  std::iota(points.begin(), points.end(), Index{0});
  std::vector<double> ratios(analyses.size(), 1);
  if (columns.rows() <= kMostRowsCheckedEverywhere || points.size() < 3) {
    measure(model, analyses, columns, points, ratios);
    return ratios;
  }

  const auto d = [&](std::size_t k) {
    return static_cast<double>(analyses[points[k]].frame().d());
  };
  // Equal ratios could be chance if the ends were different estimators, which their errors reveal.
  const auto agree = [&](Index a, Index b) {
    return within(kSameRatio, ratios[a], ratios[b]) &&
           within(std::sqrt(2.0), analyses[a].inference().se, analyses[b].inference().se);
  };
  for (const Index end : {points.front(), points.back()}) {
    measure(model, analyses, columns, {end}, ratios);
  }
  std::vector<std::pair<std::size_t, std::size_t>> stretches = {{0, points.size() - 1}};
  while (!stretches.empty()) {
    const auto [low, high] = stretches.back();
    stretches.pop_back();
    if (high - low < 2) continue;
    if (agree(points[low], points[high])) {
      const double between = (ratios[points[low]] + ratios[points[high]]) / 2;
      for (std::size_t k = low + 1; k < high; ++k) ratios[points[k]] = between;
      continue;
    }
    // Splitting at the geometric mean favours small d, where the vote changes and checks are cheap.
    std::size_t middle = low + 1;
    while (middle + 1 < high && d(middle + 1) * d(middle + 1) <= d(low) * d(high)) ++middle;
    measure(model, analyses, columns, {points[middle]}, ratios);
    stretches.insert(stretches.end(), {{low, middle}, {middle, high}});
  }
  return ratios;
}

}  // namespace basisvoting::fit
