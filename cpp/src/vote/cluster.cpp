#include "vote/cluster.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/parallel.hpp"

namespace basisvoting::vote {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
/// The variance and kurtosis of a standard normal variable that is cut off at the window.
constexpr double kTruncatedVariance = 0.9733, kTruncatedKurtosis = 2.829;
constexpr int kMaxRounds = 40;

/// One round of trimmed least squares; false once nothing moves.
bool recentre(Votes votes, Cluster& cluster) {
  if (votes.count > 4096) poll_interrupt();
  const auto [size, information, pull, scatter] =
      kernels().window_sums(votes.a, votes.b, votes.count, cluster.window());
  const bool moved = information != cluster.information;
  cluster.size = static_cast<Index>(size);
  if (size == 0) return false;
  cluster.information = information;
  cluster.centre += pull / information;
  cluster.own_variance = std::max(0.0, scatter - pull * pull / information) /
                         (kTruncatedVariance * std::max(1.0, size - 1));
  return moved;
}

/// The largest a^2 that counts in full, set so that no member holds over a tenth of the weight.
double precision_cap(Votes votes, const double* marks, const Cluster& cluster) {
  const double parts = std::min(10.0, real(cluster.size) / 2 + 0.5);
  double cap = cluster.information / parts;
  for (int round = 0; round < kMaxRounds; ++round) {
    double capped = 0, rest = 0;
    for (Index j = 0; j < votes.count; ++j) {
      const double precision = square(votes.a[j]);
      const double over = precision > cap ? marks[j] : 0;
      capped += over;
      rest += precision * (marks[j] - over);
    }
    if (capped == 0 || capped >= parts || rest == 0) break;
    const double next = rest / (parts - capped);
    if (next >= cap * (1 - 1e-9)) break;
    cap = next;
  }
  return cap;
}

double binomial_evidence(double inside, double outside, double chance) {
  const double total = inside + outside;
  if (inside <= chance * total) return 0;
  const double rest = outside > 0 ? outside * std::log(outside / (total * (1 - chance))) : 0;
  return inside * std::log(inside / (total * chance)) + rest;
}

}  // namespace

const double* Cluster::mark(Votes votes, Doubles& marks) const {
  kernels().mark(votes.a, votes.b, votes.count, window(), room(marks, votes.count));
  return marks.data();
}

double Cluster::se() const { return std::sqrt(variance / information); }

Cluster settle(Votes votes, double start, const Noise& noise) {
  Cluster cluster{start, noise.variance(start), kInfinity};
  for (int round = 0; round < kMaxRounds && recentre(votes, cluster); ++round) {
    cluster.variance = noise.variance(cluster.centre);
  }
  return cluster;
}

Cluster settle_freely(Votes votes, double start, double variance, const Noise& noise) {
  Cluster cluster{start, variance, kInfinity};
  for (int round = 0; round < kMaxRounds && recentre(votes, cluster); ++round) {
    // Few members can show too small a variance, and a window that narrow would shed them.
    const double allowance = 1 + 2 / real(cluster.size);
    cluster.variance = std::max(allowance * cluster.own_variance, noise.floor(cluster.centre));
  }
  return cluster;
}

double crowding(double inside, const double* shells, int shell_count, double growth) {
  if (inside <= 0) return 0;
  const double others = std::accumulate(shells, shells + shell_count, 0.0);
  if (others == 0) return kInfinity;
  // The neighbourhood grows until it holds enough other votes to show how dense they lie. Half of
  // them will do, so that a far outlier cannot make it look empty.
  const double enough = std::min(6.0, others / 2);
  double outside = 0, reach = 1, best = 0;
  for (int shell = 0; shell < shell_count && (outside < enough || reach < 1.99); ++shell) {
    outside += shells[shell];
    reach *= growth;
    // While the shells stay empty, the last of them gives the most.
    const bool empty_next = shell + 1 < shell_count && shells[shell + 1] == 0 && outside < enough;
    if (!empty_next) best = std::max(best, binomial_evidence(inside, outside, 1 / reach));
  }
  return best;
}

// The cube root makes chi-square nearly normal.
double variance_excess(double variance, double dof, double expected, double expected_dof) {
  const double spread = 2 / dof + (expected_dof > 0 ? 2 / expected_dof : 0);
  return 3 * (std::cbrt(variance / expected) - 1) / std::sqrt(spread);
}

double evidence_needed(Index voter_count) { return std::log(real(voter_count)) + 4; }

Profile profile(Votes votes, const Cluster& cluster, Doubles& scratch) {
  const double* marks = cluster.mark(votes, scratch);
  const double cap = precision_cap(votes, marks, cluster);
  const MomentSums sums =
      kernels().moment_sums(votes.a, votes.b, marks, votes.count, cluster.centre, cap);
  Profile result;
  if (sums.weight == 0) return result;
  result.size = real(cluster.size);
  const double size = result.effective_size = square(sums.weight) / sums.weight_squares;
  const double variance = sums.second / sums.weight;
  result.precise_variance = variance / kTruncatedVariance;
  // Residuals far below the window are rounding error, which has no shape to speak of.
  if (variance > 1e-2 * cluster.variance) {
    const double skew = sums.third / sums.weight / variance / std::sqrt(variance);
    const double flatness = kTruncatedKurtosis - sums.fourth / sums.weight / square(variance);
    result.misshape = size * (square(skew) / 6 + square(std::max(0.0, flatness)) / 10);
  }

  constexpr int kShells = 48;
  std::array<double, kShells> shells{};
  const double per_window = 1 / cluster.window().limit;
  const double per_vote = sums.weight / sums.weight_squares;
  int outermost = 0;
  Index remote = 0;
  for (Index j = 0; j < votes.count; ++j) {
    if (marks[j] != 0) continue;
    const double squared = square(votes.residual(j, cluster.centre));
    const int shell = std::clamp(binary_exponent(squared * per_window) / 2, 0, kShells - 1);
    const double weight = std::min(square(votes.a[j]), cap) * per_vote;
    shells[static_cast<std::size_t>(shell)] += weight;
    result.outsiders += weight;
    outermost = std::max(outermost, shell);
    remote += shell >= 2;
  }
  result.outsiders /= size;
  result.ring = shells[0] / size;
  result.nearby = (shells[0] + shells[1]) / size;
  result.remote = real(remote) / real(votes.count);
  // One member is spent on placing the centre.
  result.evidence = crowding(size - 1, shells.data(), outermost + 1, 2);
  return result;
}

}  // namespace basisvoting::vote
