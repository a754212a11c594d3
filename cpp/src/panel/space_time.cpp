#include "panel/space_time.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "basis/locations.hpp"
#include "basis/sites.hpp"

namespace basisvoting::panel {
namespace {

/// With this many places, a period resolves a smooth field without its neighbours' help.
constexpr double kFullPeriod = 50;

/// Lambert's equal-area map about the middle of the region, in km.
Matrix flattened(const Matrix& degrees, BasisOptions basis) {
  constexpr double kRadians = kPi / 180;
  const Matrix points = basis::make_locations(view_of(degrees), basis)->points * kRadians;
  const auto middle = [&](Index axis) {
    return (points.col(axis).minCoeff() + points.col(axis).maxCoeff()) / 2;
  };
  const double meridian = middle(0), tilt = middle(1);
  Matrix plane(points.rows(), 2);
  for (Index i = 0; i < points.rows(); ++i) {
    const double longitude = points(i, 0) - meridian, ring = std::cos(points(i, 1));
    const double outward = ring * std::cos(longitude), polar = std::sin(points(i, 1));
    const double up = polar * std::sin(tilt) + outward * std::cos(tilt);
    const double stretch = basis::kEarthRadiusKm * std::sqrt(2 / std::max(1 + up, 1e-9));
    plane(i, 0) = stretch * ring * std::sin(longitude);
    plane(i, 1) = stretch * (polar * std::cos(tilt) - outward * std::sin(tilt));
  }
  return plane;
}

}  // namespace

SpaceTime::SpaceTime(const Matrix& given, const Groups& groups, const DesignOptions& options)
    : sites(given), places(groups), basis(options.basis) {
  basis.matrix = {};
  time = Vector::Map(options.time.data, options.time.size);
  duration = time.maxCoeff() - time.minCoeff();
  if (basis.family != Family::matrix) {
    if (sites.cols() > 2) {
      refuse("coords has ", sites.cols(), " columns; beside time, give one or two");
    }
    plane = basis.geographic && sites.rows() > 1 ? flattened(sites, basis) : sites;
    const double width = (plane.colwise().maxCoeff() - plane.colwise().minCoeff()).maxCoeff();
    if (width > 0) extent = width;
  }
  if (!std::isnormal(extent / duration)) {
    refuse("time and coords differ in size by more than a number can hold; rescale them");
  }
  time = (time.array() - time.minCoeff()) / duration;
  periods = group_values(time);
  cells = crossed(places, periods);
  // Single precision gives a reported scale back its exact aspect.
  if (options.time_scale > 0) {
    aspect = float(std::clamp(options.time_scale / time_scale(1), 1e-6, 1e6));
  }
}

Matrix SpaceTime::points() const {
  Matrix points(time.size(), plane.cols() + 1);
  for (Index axis = 0; axis < plane.cols(); ++axis) {
    points.col(axis) = places.spread(plane.col(axis));
  }
  points.rightCols(1) = time;
  return points;
}

bool SpaceTime::has_full_periods(const Vector& weights) const {
  const double typical = double(cells.counted(weights)) / double(periods.counted(weights));
  return typical >= std::clamp(double(places.counted(weights)) / 2, 2.0, kFullPeriod);
}

}  // namespace basisvoting::panel
