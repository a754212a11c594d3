// The box that a tensor basis lives on, and whether the points form a lattice in it.
#pragma once

#include <cmath>
#include <vector>

#include "basis/locations.hpp"

namespace basisvoting::basis {

struct Axis {
  Index column = 0;
  double origin = 0;
  double length = 1;
  /// The number of equal cells whose centres hold the points; 0 if they are scattered.
  Index cells = 0;
  /// The number of distinct values, which bounds the number of independent functions.
  Index levels = 0;

  Index cell(double value) const {
    return static_cast<Index>((value - origin) / length * static_cast<double>(cells));
  }
  /// The position between 0 and 1.
  double position(double value) const {
    return cells ? (static_cast<double>(cell(value)) + 0.5) / static_cast<double>(cells)
                 : (value - origin) / length;
  }
};

struct Box {
  explicit Box(LocationsPtr locations);

  LocationsPtr locations;
  /// One for each coordinate that varies.
  std::vector<Axis> axes;
  /// Every cell of the lattice holds exactly one observation.
  bool is_full_grid = false;
  /// On a full grid, each observation's cell with the last axis fastest; empty if in that order.
  std::vector<Index> cell_of;
};

using BoxPtr = std::shared_ptr<const Box>;

}  // namespace basisvoting::basis
