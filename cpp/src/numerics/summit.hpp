// The highest point of a function that arrives as polynomial pieces, from left to right.
#pragma once

#include <array>

namespace basisvoting::numerics {

/// The density at origin + bandwidth * (centre + s), for s in [low, high], as a polynomial in s.
struct Piece {
  static constexpr int kMaxTerms = 18;
  std::array<double, kMaxTerms> coefficients{};
  int terms = 0;
  double origin = 0;
  double centre = 0;
  double low = 0;
  double high = 0;
  /// How far beyond its ends the polynomial still holds.
  double slack = 0;
};

class Summit {
 public:
  /// `floor` is a positive height that the function is known to reach.
  explicit Summit(double floor) : height_(floor * (1 - 1e-6)) {}

  /// Whether a point this high would take the lead. Heights that differ by rounding are tied, and
  /// the leftmost keeps the lead.
  bool beaten_by(double height) const { return height > height_ * (1 + 2e-12); }

  void offer(const Piece& piece);
  double location(double bandwidth) const;

 private:
  bool search(const Piece& piece, double curvature, double low, double high);

  double height_;
  double position_ = 0;
  Piece leader_;
};

}  // namespace basisvoting::numerics
