// Functions of space and time. Both kinds are ordered by an aspect: the distance that the whole
// span of time counts for, over the extent of the places. No unit of either enters it.
#pragma once

#include "panel/functions.hpp"

namespace basisvoting::panel {

/// Where and when each row was observed.
struct SpaceTime {
  /// `sites` has a row of coordinates, or of the caller's functions, for each of `places`.
  SpaceTime(const Matrix& sites, const Groups& places, const DesignOptions& options);

  /// Whether the periods hold enough places each for functions of their own.
  bool has_full_periods(const Vector& weights) const;
  /// Each row's place on the plane, and its time.
  Matrix points() const;
  double time_scale(double aspect) const { return aspect * extent / duration; }

  const Matrix& sites;
  const Groups& places;
  BasisOptions basis;
  /// Each row's time, from 0 to 1.
  Vector time;
  Groups periods, cells;
  /// The sites on a plane, in km if they are geographic; empty for the caller's functions.
  Matrix plane;
  /// In the caller's units. The caller's functions have an extent of 1.
  double extent = 1, duration = 1;
  /// The caller's choice, or 0.
  double aspect = 0;
};

/// The places' functions within each period, combined across the periods by Haar's wavelets.
/// With `within_places`, what is constant in time has no vote.
std::unique_ptr<const Functions> product_functions(const SpaceTime& where, const Nuisance& nuisance,
                                                   bool within_places);

/// A family of functions with time as one more axis. Both arguments must outlive them.
std::unique_ptr<const Functions> scattered_functions(const SpaceTime& where,
                                                     const Nuisance& nuisance);

}  // namespace basisvoting::panel
