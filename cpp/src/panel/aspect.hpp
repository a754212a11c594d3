// Orders a panel's functions from smooth to rough, and chooses how far time counts in that order.
#pragma once

#include <cstdint>
#include <vector>

#include "linalg/matrix.hpp"

namespace basisvoting::panel {

/// Each function is the product of one of the places and one of time.
struct Waves {
  /// The number of smoother functions of the places.
  std::vector<Index> rank;
  /// The part of the time span that the contrast covers; infinite for a constant.
  std::vector<double> duration;
  std::vector<std::uint8_t> eligible;
  Index periods = 0;
  bool on_line = false;

  std::vector<Index> order(double aspect) const;
  /// From the coordinates of x and y.
  double choose_aspect(const Vector& x, const Vector& y) const;
};

}  // namespace basisvoting::panel
