// Each period orthonormalises the places' functions over its own rows, and rotations then mix the
// periods. So the whole is orthonormal however unbalanced the panel, and is never stored.
#include <algorithm>
#include <cmath>
#include <utility>

#include "base/checks.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "basis/locations.hpp"
#include "linalg/products.hpp"
#include "linalg/triangular.hpp"
#include "panel/aspect.hpp"
#include "panel/space_time.hpp"

namespace basisvoting::panel {
namespace {

using linalg::Op;

/// An unbalanced panel stores this many numbers for each row.
constexpr Index kMostPerPeriod = 256;

struct Period {
  double time = 0, weight = 0;
  /// In the order of their places.
  std::vector<Index> cells;
  /// Periods with the same places and weights share it.
  std::shared_ptr<const Matrix> q;
  /// Where its coordinates begin.
  Index first = 0;
};

/// Puts the weighted sum of two coordinates in the first, and their contrast in the second.
struct Rotation {
  Index sum, contrast;
  double cosine, sine;
};

class ProductFunctions : public Functions {
 public:
  ProductFunctions(const SpaceTime& where, const Nuisance& nuisance, bool within_places)
      : where_(where), weights_(nuisance.weights), roots_(where.cells.sums(weights_).cwiseSqrt()) {
    list_periods();
    factor_periods(place_functions());
    if (size() == 0) refuse("basis has only zeros in its leading columns; remove those columns");
    for (Index rank = 0; rank < most_per_period_; ++rank) {
      std::vector<const Period*> held;
      for (const Period& period : periods_) {
        if (period.q->cols() > rank) held.push_back(&period);
      }
      mix(rank, held.data(), static_cast<Index>(held.size()));
    }
    all_.project = [this](const Vector& values, Index) { return analyse(values); };
    set_eligible(all_, size(), nuisance);
    for (Index j = 0; j < size() && within_places; ++j) {
      if (std::isinf(waves_.duration[j])) all_.eligible[j] = 0;
    }
    waves_.eligible = all_.eligible;
    waves_.periods = static_cast<Index>(periods_.size());
    waves_.on_line = where.plane.cols() == 1;
  }

  Span choose(const Pair& data) const override {
    const double aspect =
        where_.aspect > 0 ? where_.aspect : waves_.choose_aspect(analyse(data.x), analyse(data.y));
    const auto order = std::make_shared<const std::vector<Index>>(waves_.order(aspect));
    Span span = all_;
    span.time_scale = where_.time_scale(aspect);
    for (Index j = 0; j < size(); ++j) span.eligible[j] = all_.eligible[(*order)[j]];
    span.project = [this, order](const Vector& values, Index d) {
      const Vector all = analyse(values);
      Vector leading(d);
      for (Index j = 0; j < d; ++j) leading[j] = all[(*order)[j]];
      return leading;
    };
    span.expand = [this, order](const Vector& leading) {
      Vector all = Vector::Zero(size());
      for (Index j = 0; j < leading.size(); ++j) all[(*order)[j]] = leading[j];
      return synthesise(std::move(all));
    };
    return span;
  }

 private:
  Index size() const { return static_cast<Index>(waves_.rank.size()); }
  Index place_of(Index cell) const { return where_.places.of[where_.cells.first[cell]]; }

  void list_periods() {
    periods_.resize(where_.periods.count());
    for (Index cell = 0; cell < roots_.size(); ++cell) {
      if (roots_[cell] == 0) continue;
      const Index row = where_.cells.first[cell];
      Period& period = periods_[where_.periods.of[row]];
      period.time = where_.time[row];
      period.weight += roots_[cell] * roots_[cell];
      period.cells.push_back(cell);
    }
    const auto is_empty = [](const Period& period) { return period.cells.empty(); };
    periods_.erase(std::remove_if(periods_.begin(), periods_.end(), is_empty), periods_.end());
    std::sort(periods_.begin(), periods_.end(),
              [](const Period& a, const Period& b) { return a.time < b.time; });
    for (Period& period : periods_) {
      std::sort(period.cells.begin(), period.cells.end(),
                [&](Index a, Index b) { return place_of(a) < place_of(b); });
      most_per_period_ = std::max(most_per_period_, static_cast<Index>(period.cells.size()));
    }
  }

  /// Orthonormal over the places, with a row for each.
  Matrix place_functions() {
    DesignOptions options;
    options.basis = where_.basis;
    MatrixView coords = view_of(where_.sites);
    Index most = std::max(kMostPerPeriod, ceil_div(where_.basis.d, Index(periods_.size())));
    if (options.basis.family == Family::matrix) {
      most = coords.cols;
      options.basis.matrix = std::exchange(coords, {});
    } else {
      most = std::min(most, basis::make_locations(coords, options.basis)->distinct);
    }
    const Index d = std::min(most, most_per_period_);
    options.basis.d = d == options.basis.matrix.cols ? 0 : d;
    const detail::Plan plan(coords, options);
    const design::Model& model = principal_model(plan);
    all_.family = model.family();
    all_.orthonormalized = true;

    const design::Factor& factor = model.factor();
    Matrix independent = Matrix::Zero(d, most_per_period_ = factor.rank(d));
    for (Index j = 0, kept = 0; j < d; ++j) {
      if (factor.is_independent(j)) independent(j, kept++) = 1;
    }
    require_memory(2 * double(where_.sites.rows()) * double(d), "the places' functions", "lower d");
    Matrix values(where_.sites.rows(), most_per_period_);
    factor.expand(independent, values);
    return values;
  }

  bool is_like(const Period& a, const Period& b) const {
    return std::equal(
        a.cells.begin(), a.cells.end(), b.cells.begin(), b.cells.end(),
        [&](Index u, Index v) { return place_of(u) == place_of(v) && roots_[u] == roots_[v]; });
  }

  void factor_periods(const Matrix& functions) {
    std::vector<Period*> distinct;
    double stored = 0;
    for (Period& period : periods_) {
      if (!distinct.empty() && is_like(*distinct.back(), period)) continue;
      distinct.push_back(&period);
      stored += double(period.cells.size()) * double(most_per_period_);
    }
    require_memory(stored, "the functions of each period of an unbalanced panel",
                   "use fewer places or periods, or a matrix of fewer functions");
    parallel_for(static_cast<Index>(distinct.size()), [&](Index task, int) {
      const std::vector<Index>& cells = distinct[task]->cells;
      const auto rows = static_cast<Index>(cells.size());
      Matrix q(rows, std::min(rows, most_per_period_));
      for (Index j = 0; j < q.cols(); ++j) {
        for (Index i = 0; i < rows; ++i) {
          q(i, j) = roots_[cells[i]] * functions(place_of(cells[i]), j);
        }
      }
      linalg::orthonormalize(Matrix(rows, 0), q);
      distinct[task]->q = std::make_shared<const Matrix>(std::move(q));
    });
    for (std::size_t t = 0; t < periods_.size(); ++t) {
      Period& period = periods_[t];
      if (!period.q) period.q = periods_[t - 1].q;
      period.first = size();
      for (Index rank = 0; rank < period.q->cols(); ++rank) waves_.rank.push_back(rank);
    }
    waves_.duration.assign(size(), std::numeric_limits<double>::infinity());
  }

  /// Adds the rotations of one function over `count` periods. Returns their weight.
  double mix(Index rank, const Period* const* held, Index count) {
    if (count == 1) return held[0]->weight;
    const Index half = count / 2, contrast = held[half]->first + rank;
    const double early = mix(rank, held, half), late = mix(rank, held + half, count - half);
    rotations_.push_back({held[0]->first + rank, contrast, std::sqrt(early / (early + late)),
                          std::sqrt(late / (early + late))});
    const double step = 1 / double(periods_.size() - 1);
    waves_.duration[contrast] = held[count - 1]->time - held[0]->time + step;
    return early + late;
  }

  Vector analyse(const Vector& values) const {
    const Vector sums = where_.cells.sums(values.cwiseProduct(weights_));
    Vector z(size()), part;
    for (const Period& period : periods_) {
      part.resize(period.q->rows());
      for (Index i = 0; i < part.size(); ++i) {
        part[i] = sums[period.cells[i]] / roots_[period.cells[i]];
      }
      linalg::multiply(*period.q, Op::transposed, part, z.segment(period.first, period.q->cols()));
    }
    for (const Rotation& r : rotations_) rotate(r.cosine, r.sine, z[r.sum], z[r.contrast]);
    return z;
  }

  Vector synthesise(Vector z) const {
    for (auto r = rotations_.rbegin(); r != rotations_.rend(); ++r) {
      rotate(r->cosine, -r->sine, z[r->sum], z[r->contrast]);
    }
    Vector by_cell = Vector::Zero(roots_.size()), part;
    for (const Period& period : periods_) {
      part.resize(period.q->rows());
      linalg::multiply(*period.q, Op::plain, z.segment(period.first, period.q->cols()), part);
      for (Index i = 0; i < part.size(); ++i) {
        by_cell[period.cells[i]] = part[i] / roots_[period.cells[i]];
      }
    }
    return where_.cells.spread(by_cell);
  }

  static void rotate(double cosine, double sine, double& a, double& b) {
    b = cosine * b - sine * std::exchange(a, cosine * a + sine * b);
  }

  const SpaceTime& where_;
  const Vector& weights_;
  /// Of each cell's weight.
  Vector roots_;
  Index most_per_period_ = 0;
  std::vector<Period> periods_;
  std::vector<Rotation> rotations_;
  Waves waves_;
  /// In the order of storage.
  Span all_;
};

}  // namespace

std::unique_ptr<const Functions> product_functions(const SpaceTime& where, const Nuisance& nuisance,
                                                   bool within_places) {
  return std::make_unique<ProductFunctions>(where, nuisance, within_places);
}

}  // namespace basisvoting::panel
