#include "panel/counts.hpp"

#include <numeric>

#include "base/checks.hpp"
#include "basisvoting/basisvoting.hpp"
#include "fit/batch.hpp"
#include "fit/singly.hpp"
#include "panel/linear.hpp"

namespace basisvoting::panel {
namespace {

using glm::Array;

/// A level without events sinks by about 1 in each step, and needs only to become negligible.
constexpr int kEffectSteps = 20, kEffectHalvings = 30;
constexpr double kEffectsSettled = 1e-3;
/// Effects bias a log odds ratio by about one part in the number of trials that each rests on.
constexpr Index kFewestBinaryRows = 20;

/// Copies the array, and returns a view of the copy.
MatrixView keep(MatrixView given, Matrix& copy) {
  if (!given.data) return {};
  std::vector<Index> rows(given.rows);
  std::iota(rows.begin(), rows.end(), Index{0});
  return view_of(copy = take_rows(given, rows));
}

}  // namespace

CountPanel::CountPanel(MatrixView coords, const DesignOptions& options)
    : linear_(options), effects_(group_columns(options.absorb)) {
  const MatrixView table = keep(table_of(coords, options), table_);
  if (options.basis.family == Family::matrix) linear_.basis.matrix = table;
  set_means(options);
  linear_.outcome_family = OutcomeFamily::gaussian;
  linear_.offset = linear_.trials = linear_.weights = {};
  linear_.covariates = keep(options.covariates, covariates_);
  linear_.time.data = keep(as_column(options.time), time_).data;
  linear_.absorb = keep(options.absorb, absorb_);
}

// The vote corrects what this fit misses, so one aspect serves whatever the data.
void CountPanel::set_means(DesignOptions options) {
  const auto times = Vector::Map(options.time.data, options.time.size);
  if (options.basis.family == Family::matrix || times.size() == 0 ||
      times.minCoeff() == times.maxCoeff()) {
    if (times.size() > 0) options.basis.d = 0;
    means_.emplace(view_of(table_), options);
    return;
  }
  const Groups places = group_rows(view_of(table_));
  const Matrix sites = take_rows(view_of(table_), places.first);
  const SpaceTime where(sites, places, options);
  const double usual =
      where.has_full_periods(Vector::Ones(n())) ? double(where.periods.count()) / 2 : 1;
  Matrix points = where.points();
  points.rightCols(1) *= (where.aspect > 0 ? where.aspect : usual) * where.extent;
  options.basis = {};
  means_.emplace(view_of(points), options);
}

Array CountPanel::fit_effects(const Array& y, const Vector& x, const Array& weights) const {
  const glm::Outcome& outcome = *means_->outcome();
  Array eta = outcome.offset() + outcome.null_intercept(y, weights);
  for (int count = 0; count < kEffectSteps; ++count) {
    const glm::Derivatives slopes = outcome.derivatives(y, eta, 0);
    const Nuisance nuisance(means_->controls().reweighted(weights * slopes.information), effects_);
    const Vector working = slopes.score / slopes.information.max(1e-300);
    Vector left = working, x_left = x;
    nuisance.remove(left);
    nuisance.remove(x_left);
    if (const double xx = nuisance.inner(x_left, x_left);
        !Nuisance::is_exhausted(nuisance.inner(x, x), xx)) {
      left -= nuisance.inner(x_left, left) / xx * x_left;
    }
    Array step = working - left;
    const double before = outcome.loss(y, eta, 0, weights);
    for (int halvings = 0; !(outcome.loss(y, eta + step, 0, weights) <= before); step /= 2) {
      if (++halvings == kEffectHalvings) return eta;
    }
    eta += step;
    if (before - outcome.loss(y, eta, 0, weights) < kEffectsSettled) break;
  }
  return eta;
}

glm::WorkingData CountPanel::linearize(design::Strided y, design::Strided x) const {
  glm::Outcome outcome = *means_->outcome();
  const design::Controls& controls = means_->controls();
  Array counts(n()), weights = Array::Ones(n());
  if (controls.weights.size() > 0) weights = controls.weights;
  for (Index i = 0; i < n(); ++i) counts[i] = y.data[i * y.stride];
  Vector exposure(n());
  // Unusable data is named by the fit of the means.
  if (effects_.empty() || !controls.standardize(x.data, x.stride, exposure.data()).finite ||
      outcome.check(counts, weights) != Failure::none) {
    return fit::linearize(*means_, outcome, y, x);
  }

  const Array eta = fit_effects(counts, exposure, weights), shift = eta - outcome.offset();
  const Array score = weights * outcome.derivatives(counts, eta, 0).score;
  outcome.set_offset(eta);
  glm::WorkingData data = fit::linearize(*means_, outcome, y, x);
  if (data.failure != Failure::none) return data;
  data.response.array() += shift;
  Index levels = 0;
  for (const Groups& effect : effects_) {
    // Scores of one sign mark a level without events, or without failures, which says nothing.
    const Array above = effect.sums((score > 0).cast<double>()),
                below = effect.sums((score < 0).cast<double>());
    data.weights.array() *= effect.spread((above * below > 0).cast<double>()).array();
    levels += effect.count();
  }
  if (data.weights.maxCoeff() == 0) data.failure = Failure::separated;
  if (outcome.is_binary() && n() < kFewestBinaryRows * levels) {
    data.notes.push_back(
        {Note::Topic::outcome, true,
         text("absorb has fewer than ", kFewestBinaryRows,
              " binary rows for each level, which inflates an odds ratio; absorb coarser groups, "
              "or fit the probability with the gaussian family.")});
  }
  return data;
}

std::shared_ptr<const detail::Panel> CountPanel::under(const Vector& weights) const {
  DesignOptions options = linear_;
  options.weights = {weights.data(), n()};
  return std::make_shared<LinearPanel>(view_of(table_), options, /*least_dispersion=*/1.0);
}

Batch CountPanel::run_batch(MatrixView y, MatrixView x, const VoteOptions& options,
                            Fit* detail) const {
  return fit::run_singly("fitting counts", y, x, [&](MatrixView ys, MatrixView xs) {
    const glm::WorkingData data = linearize({ys.data, ys.col_stride}, {xs.data, xs.col_stride});
    if (data.failure != Failure::none) return Batch{{fit::failed({}, data.failure)}, {}};
    Batch batch =
        under(data.weights)
            ->run_batch(MatrixView::row_major(data.response.data(), 1, n()), xs, options, detail);
    for (const Note& note : data.notes) {
      if (detail || note.warning) batch.notes.push_back(note);
    }
    return batch;
  });
}

Path CountPanel::run_path(VectorView y, VectorView x, std::vector<Index> ds,
                          const VoteOptions& options) const {
  const glm::WorkingData data = linearize({y.data, 1}, {x.data, 1});
  if (data.failure != Failure::none) refuse(explain(data.failure));
  Path path = under(data.weights)->run_path({data.response.data(), n()}, x, std::move(ds), options);
  fit::merge_notes(path.notes, data.notes);
  return path;
}

}  // namespace basisvoting::panel
