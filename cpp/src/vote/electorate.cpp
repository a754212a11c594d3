#include "vote/electorate.hpp"

#include <array>
#include <cmath>
#include <functional>
#include <numeric>

#include "base/parallel.hpp"
#include "vote/median.hpp"
#include "vote/student.hpp"

namespace basisvoting::vote {
namespace {

/// The chance that a function passes the screen on noise alone: three standard errors.
constexpr double kScreenLevel = 0.0027;
/// A variance from fewer values than this is too loose to screen or to size kernels with.
constexpr Index kMinDof = 8;
/// The votes count as one when a single direction holds this much of their noise.
constexpr double kMaxSharedNoise = 0.3;
/// They do so too when most functions have their variance inflated this much by the others.
constexpr double kMaxInflation = 50;

double strength(const Ballot& ballot, Index j) {
  return square(ballot.support_x[j]) / ballot.support_variance[j];
}

/// The limit is far below rounding error, and keeps the powers of a candidate from overflowing.
bool proposes(const Ballot& ballot, Index j) {
  return ballot.eligible[j] && std::abs(ballot.x[j]) > 1e-25;
}

bool is_collinear(const Ballot& ballot) {
  Index balance = 0;
  for (Index j = 0; j < ballot.d; ++j) {
    if (ballot.eligible[j]) balance += ballot.variance[j] > kMaxInflation ? 1 : -1;
  }
  return balance > 0;
}

/// Whether a has as many small values as a normal sample does, and none too large for one.
bool looks_normal(Votes votes) {
  const double m = real(votes.count);
  const double power = std::inner_product(votes.a, votes.a + votes.count, votes.a, 0.0) / m;
  double small = 0, largest = 0;
  for (Index j = 0; j < votes.count; ++j) {
    small += 4 * square(votes.a[j]) < power;
    largest = std::max(largest, square(votes.a[j]));
  }
  constexpr double kWithinHalfSd = 0.383;
  return std::abs(small / m - kWithinHalfSd) < std::min(0.3, 1.75 / std::sqrt(m)) &&
         largest < (2 * std::log(m) + 12) * power;
}

}  // namespace

bool Electorate::enrol(const Ballot& ballot, bool trim) {
  noise_ = {0, 0, 0, 0, ballot.x_variance_floor, ballot.y_variance_floor};
  double bar = 9 * ballot.x_variance_floor;
  const bool residual = ballot.residual_dof >= kMinDof;
  if (residual) {
    noise_.dof = real(ballot.residual_dof);
    noise_.xx = std::max(0.0, ballot.residual_xx) / noise_.dof;
    noise_.yy = std::max(0.0, ballot.residual_yy) / noise_.dof;
    const double limit = std::sqrt(noise_.xx * noise_.yy);
    noise_.xy = std::clamp(ballot.residual_xy / noise_.dof, -limit, limit);
    bar = std::max(bar, square(student_quantile(kScreenLevel, noise_.dof)) * noise_.xx);
  }
  admit(ballot, bar);
  const double tier = trim && noise_.xx > noise_.x_floor ? strong_tier(ballot, bar) : 0;
  const Index screened = count_;
  if (tier > 0) admit(ballot, tier);

  const double by_chance = noise_.xx > noise_.x_floor ? kScreenLevel * real(ballot.d) : 0;
  const double beyond_chance = std::max(real(kQuorum), by_chance + 5 * std::sqrt(by_chance));
  weak_ = real(count_) < beyond_chance;
  leaky_ = real(screened - count_) >= beyond_chance;
  if (count_ < kQuorum) admit_strongest(ballot);
  if (!residual) measure_abstainers(ballot);
  white_ = !residual && 10 * count_ >= 9 * (ballot.d - 1) && looks_normal(votes());

  redundancy_ = 1;
  if (ballot.covariance != nullptr && count_ > 1) {
    const double top = top_eigenvalue(ballot);
    redundancy_ = 1 + top * (top - 1) / real(count_);
    weak_ = weak_ || top - 1 > kMaxSharedNoise * real(count_ - 1) || is_collinear(ballot);
  }
  return tier > 0;
}

// A basis that is slightly off, such as one whose period comes from scattered points, leaks a
// little of x into every function. Returns a bar in the gap above that leakage, or 0 if none.
double Electorate::strong_tier(const Ballot& ballot, double bar) const {
  constexpr int kOctaves = 64, kGap = 5, kNearBar = 6;
  std::array<Index, kOctaves> counts{};
  for (Index i = 0; i < count_; ++i) {
    const int octave = binary_exponent(strength(ballot, function(i)) / bar);
    ++counts[static_cast<std::size_t>(std::clamp(octave, 0, kOctaves - 1))];
  }
  const Index near_bar = std::accumulate(counts.begin(), counts.begin() + kNearBar, Index{0});
  Index below = 0;
  for (int octave = 0, empty = 0; octave < kOctaves && below <= 2 * near_bar; ++octave) {
    const Index here = counts[static_cast<std::size_t>(octave)];
    below += here;
    empty = here == 0 && below > 0 ? empty + 1 : 0;
    if (empty == kGap) return count_ - below >= 2 * kQuorum ? std::ldexp(bar, octave) : 0;
  }
  return 0;
}

void Electorate::admit(const Ballot& ballot, double bar) {
  Index* functions = room(functions_, ballot.d);
  Index count = 0;
  for (Index j = 0; j < ballot.d; ++j) {
    if (proposes(ballot, j) && square(ballot.support_x[j]) >= bar * ballot.support_variance[j]) {
      functions[count++] = j;
    }
  }
  count_ = count;
  double *a = room(a_, count_), *b = room(b_, count_), *scalings = room(scalings_, count_);
  for (Index i = 0; i < count; ++i) {
    const Index j = functions[i];
    scalings[i] = ballot.variance[j] == 1 ? 1 : 1 / std::sqrt(ballot.variance[j]);
    a[i] = ballot.x[j] * scalings[i];
    b[i] = ballot.y[j] * scalings[i];
  }
}

// Functions whose coefficient is rounding error stay out while any other is left.
void Electorate::admit_strongest(const Ballot& ballot) {
  double* strengths = room(work_, ballot.d);
  Index count = 0;
  for (Index j = 0; j < ballot.d; ++j) {
    if (proposes(ballot, j)) strengths[count++] = strength(ballot, j);
  }
  if (count == 0) return;
  Index kept = std::min(count, kQuorum);
  std::partial_sort(strengths, strengths + kept, strengths + count, std::greater<>());
  while (kept > 1 && strengths[kept - 1] < 9 * ballot.x_variance_floor) --kept;
  admit(ballot, strengths[kept - 1] * (1 - 1e-9));
}

// With no residual, functions outside the support of x show the noise, unless most are confounded.
void Electorate::measure_abstainers(const Ballot& ballot) {
  double* squares = room(work_, ballot.d);
  Index count = 0;
  for (Index j = 0, voter = 0; j < ballot.d; ++j) {
    if (voter < count_ && function(voter) == j) {
      ++voter;
    } else if (ballot.eligible[j]) {
      squares[count++] = square(ballot.y[j]) / ballot.variance[j];
    }
  }
  constexpr double kMedianOfChiSquare = 0.4549, kEfficiencyOfMedian = 0.37;
  if (kEfficiencyOfMedian * real(count) < real(kMinDof)) return;
  noise_.yy = upper_median(squares, count) / kMedianOfChiSquare;
  noise_.dof = kEfficiencyOfMedian * real(count);
}

void Electorate::correlate(const Ballot& ballot, const double* in, double* out) {
  poll_interrupt();
  const Index size = function(count_ - 1) + 1;
  double *spread = room(spread_, size), *product = room(product_, size);
  std::fill_n(spread, size, 0.0);
  for (Index i = 0; i < count_; ++i) spread[function(i)] = in[i] * scaling(i);
  ballot.covariance->apply(size, spread, product);
  for (Index i = 0; i < count_; ++i) out[i] = product[function(i)] * scaling(i);
}

// Power steps from a itself, which keeps the answer free of the columns' signs and order.
double Electorate::top_eigenvalue(const Ballot& ballot) {
  double* direction = room(work_, count_);
  std::copy_n(a_.data(), count_, direction);
  const auto normalise = [&] {
    const double norm =
        std::sqrt(std::inner_product(direction, direction + count_, direction, 0.0));
    for (Index i = 0; i < count_ && norm > 0; ++i) direction[i] /= norm;
    return norm;
  };
  double value = normalise();
  for (int step = 0; step < 4; ++step) {
    correlate(ballot, direction, direction);
    value = normalise();
  }
  return std::max(value, 1.0);
}

}  // namespace basisvoting::vote
