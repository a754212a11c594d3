// Each aspect needs a basis of its own, so small ones on a part of the rows choose among them.
#include <algorithm>
#include <map>
#include <optional>
#include <tuple>
#include <utility>

#include "base/checks.hpp"
#include "base/parallel.hpp"
#include "panel/joint_vote.hpp"
#include "panel/space_time.hpp"

namespace basisvoting::panel {
namespace {

constexpr Index kPilotRows = 800, kPilotFunctions = 200;

/// The functions of each aspect over some rows, built when they are first needed.
class Ladder {
 public:
  Ladder(const SpaceTime& where, BasisOptions basis, Matrix points, const Nuisance& nuisance)
      : where_(where), basis_(std::move(basis)), points_(std::move(points)), nuisance_(nuisance) {}

  Span at(double aspect) const {
    const auto lock = interruptible_lock(mutex_);
    auto& functions = built_[aspect];
    if (!functions) functions = build(aspect);
    Span span = functions->choose({});
    span.time_scale = where_.time_scale(aspect);
    return span;
  }

 private:
  std::unique_ptr<const Functions> build(double aspect) const {
    Matrix points = points_;
    points.rightCols(1) *= aspect * where_.extent;
    BasisOptions basis = basis_;
    if (!basis.lower.empty()) {
      const double margin = 0.5 / double(where_.periods.count() - 1);
      basis.lower.push_back(-margin * aspect * where_.extent);
      basis.upper.push_back((1 + margin) * aspect * where_.extent);
    }
    return plan_functions(view_of(points), basis, nuisance_);
  }

  const SpaceTime& where_;
  BasisOptions basis_;
  Matrix points_;
  const Nuisance& nuisance_;
  mutable std::timed_mutex mutex_;
  mutable std::map<double, std::unique_ptr<const Functions>> built_;
};

/// A row from cells that are spread evenly through time, whatever the order of the rows.
std::vector<Index> pilot_rows(const SpaceTime& where, const Matrix& points, const Vector& weights) {
  std::vector<Index> rows;
  for (const Index row : where.cells.first) {
    if (weights[row] > 0) rows.push_back(row);
  }
  interruptible_sort(rows, [&](Index a, Index b) {
    Index axis = points.cols() - 1;
    while (axis > 0 && points(a, axis) == points(b, axis)) --axis;
    return points(a, axis) < points(b, axis);
  });
  const auto total = static_cast<Index>(rows.size()), kept = std::min(total, kPilotRows);
  for (Index k = 0; k < kept; ++k) rows[k] = rows[k * total / kept];
  rows.resize(kept);
  return rows;
}

class ScatteredFunctions : public Functions {
 public:
  ScatteredFunctions(const SpaceTime& where, const Nuisance& nuisance)
      : where_(where), weights_(nuisance.weights) {
    BasisOptions basis = where.basis;
    if (std::exchange(basis.geographic, false) && !basis.lower.empty()) {
      refuse("bounds do not apply to geographic coords with scattered times; leave them out");
    }
    Matrix points = where.points();
    pilot_rows_ = pilot_rows(where, points, weights_);
    BasisOptions splines;
    splines.family = Family::tprs;
    splines.d = std::clamp<Index>(Index(pilot_rows_.size()) / 2, 2, kPilotFunctions);
    pilot_nuisance_.emplace(design::Controls(Index(pilot_rows_.size()), {}), std::vector<Groups>{});
    pilot_.emplace(where, splines, take_rows(view_of(points), pilot_rows_), *pilot_nuisance_);
    full_.emplace(where, basis, std::move(points), nuisance);
  }

  Span choose(const Pair& data) const override {
    if (where_.aspect > 0) return full_->at(where_.aspect);
    const Pair part{on_pilot(data.x), on_pilot(data.y)};
    double chosen = 1, best = -std::numeric_limits<double>::infinity();
    const auto attempt = [&](std::initializer_list<double> aspects) {
      for (const double aspect : aspects) {
        const double fit = likelihood(*pilot_nuisance_, pilot_->at(aspect), part);
        if (fit > best) std::tie(best, chosen) = std::pair(fit, aspect);
      }
    };
    attempt({1, 1.0 / 4, 4, 1.0 / 16, 16, 64});
    attempt({chosen / 2, chosen * 2});
    return full_->at(chosen);
  }

 private:
  Vector on_pilot(const Vector& values) const {
    const Vector means = where_.cells.spread(where_.cells.means(values, weights_));
    Vector part = take_rows(as_column({means.data(), means.size()}), pilot_rows_);
    pilot_nuisance_->remove(part);
    return part;
  }

  const SpaceTime& where_;
  const Vector& weights_;
  std::vector<Index> pilot_rows_;
  std::optional<Nuisance> pilot_nuisance_;
  std::optional<Ladder> pilot_, full_;
};

}  // namespace

std::unique_ptr<const Functions> scattered_functions(const SpaceTime& where,
                                                     const Nuisance& nuisance) {
  return std::make_unique<ScatteredFunctions>(where, nuisance);
}

}  // namespace basisvoting::panel
