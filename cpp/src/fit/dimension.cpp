#include "fit/dimension.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace basisvoting::fit {

// Generalised cross-validation of the joint fit to x and y, which adding a multiple of x to y
// leaves unchanged. One rung more than its choice takes in weak functions at the edge of the
// support.
Index choose_d(const design::Sample& sample, const ConstRef& z, Index n, Index least, Index most) {
  constexpr double kRung = 0.8, kRounding = 1e-10;
  std::vector<Index> ladder = {most};
  for (double d = kRung * double(most); d >= double(least); d *= kRung) ladder.push_back(Index(d));
  std::reverse(ladder.begin(), ladder.end());

  const Eigen::Array2d floor =
      kRounding / sample.normalizer.square() + static_cast<double>(n) * sample.rounding.square();
  double xx = sample.products(0, 0), xy = sample.products(0, 1), yy = sample.products(1, 1);
  double best_score = std::numeric_limits<double>::infinity();
  std::size_t best = 0;
  Index done = 0;
  for (std::size_t rung = 0; rung < ladder.size(); ++rung) {
    const auto added = z.middleRows(done, ladder[rung] - done);
    done = ladder[rung];
    xx -= added.col(0).squaredNorm();
    xy -= added.col(0).dot(added.col(1));
    yy -= added.col(1).squaredNorm();
    const double x_left = std::max(xx, floor[0]);
    const double y_left = std::max(yy - xy * xy / x_left, floor[1]);
    const double score =
        std::log(x_left * y_left) - 4 * std::log(double(std::max<Index>(n - done, 1)));
    if (score < best_score) {
      best_score = score;
      best = rung;
    }
  }
  return ladder[std::min(best + 1, ladder.size() - 1)];
}

}  // namespace basisvoting::fit
