// Who votes, and what is known of the noise before any vote is counted.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

#include "vote/vote.hpp"

namespace basisvoting::vote {

using Doubles = std::vector<double>;

inline double square(double value) { return value * value; }
inline double real(Index count) { return static_cast<double>(count); }

/// floor(log2(value)) for a positive value, several times faster than std::ilogb.
inline int binary_exponent(double value) {
  std::uint64_t bits;
  std::memcpy(&bits, &value, sizeof bits);
  return static_cast<int>(bits >> 52 & 0x7ff) - 1023;
}

/// Grows `buffer` to hold `count` values and never shrinks it, so that a batch allocates once.
template <class T>
T* room(std::vector<T>& buffer, Index count) {
  if (buffer.size() < static_cast<std::size_t>(count)) {
    buffer.resize(static_cast<std::size_t>(count));
  }
  return buffer.data();
}

/// The noise variance of y - t x, as a function of t.
struct Noise {
  double xx = 0, xy = 0, yy = 0;
  /// 0 when nothing is known but the floor.
  double dof = 0;
  double x_floor = 0, y_floor = 0;

  double floor(double t) const { return y_floor + t * t * x_floor; }
  double variance(double t) const { return std::max(floor(t), yy - t * (2 * xy - t * xx)); }
  Noise fixed_at(double variance) const { return {0, 0, variance, 0, x_floor, y_floor}; }
};

/// Coefficients divided by their noise's scale: voter j proposes b[j] / a[j], and its residual
/// b[j] - t a[j] has the noise's variance if it is valid and t is the effect.
struct Votes {
  const double* a = nullptr;
  const double* b = nullptr;
  Index count = 0;

  double residual(Index j, double t) const { return b[j] - t * a[j]; }
};

class Electorate {
 public:
  /// Fewer voters than this cannot show a plurality.
  static constexpr Index kQuorum = 5;

  /// With `trim`, leaves out a faint tier of functions far below the rest. Returns whether it did.
  bool enrol(const Ballot& ballot, bool trim);

  Votes votes() const { return {a_.data(), b_.data(), count_}; }
  /// The basis function of a voter; they rise together.
  Index function(Index voter) const { return functions_[static_cast<std::size_t>(voter)]; }
  /// What turns the function's coefficients into a and b.
  double scaling(Index voter) const { return scalings_[static_cast<std::size_t>(voter)]; }
  const Noise& noise() const { return noise_; }
  /// Too few functions support x, or their votes are too correlated to count as several.
  bool weak() const { return weak_; }
  /// The tier left out was too large for chance, so the confounder leaks into valid votes too.
  bool leaky() const { return leaky_; }
  /// With no residual to screen against, the coefficients of x look like those of white noise.
  bool white() const { return white_; }
  /// How many correlated votes tell as much about the noise's scale as one independent vote.
  double redundancy() const { return redundancy_; }

  /// out = C in, where C is the correlation matrix of the voters' noise. Needs a covariance.
  void correlate(const Ballot& ballot, const double* in, double* out);

 private:
  void admit(const Ballot& ballot, double bar);
  double strong_tier(const Ballot& ballot, double bar) const;
  void admit_strongest(const Ballot& ballot);
  void measure_abstainers(const Ballot& ballot);
  double top_eigenvalue(const Ballot& ballot);

  Doubles a_, b_, scalings_, work_, spread_, product_;
  std::vector<Index> functions_;
  Index count_ = 0;
  Noise noise_;
  bool weak_ = false;
  bool leaky_ = false;
  bool white_ = false;
  double redundancy_ = 1;
};

}  // namespace basisvoting::vote
