// Cuts a design into strata.
#include "panel/linear.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/checks.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "basis/locations.hpp"

namespace basisvoting::panel {
namespace {

/// With fewer rows per site, what varies within sites cannot fit the effects or the times'
/// functions.
constexpr double kFewestVisits = 1.5;
/// A variance needs about this many clusters; few places are cut into stretches of as many periods.
constexpr Index kFewestClusters = 20;
/// A slope, a vote and a measure of the noise.
constexpr Index kLeastFreedom = 3;

}  // namespace

LinearPanel::LinearPanel(MatrixView coords, const DesignOptions& options, double least_dispersion) {
  const MatrixView table = table_of(coords, options);
  const Index n = table.rows;
  places_ = group_rows(table);
  sites_ = take_rows(table, places_.first);
  options_.basis = options.basis;
  options_.basis.matrix = {};
  options_.intercept = options.intercept;
  options_.adjust = options.adjust;
  options_.orthonormalize = options.orthonormalize;

  absorbed_ = group_columns(options.absorb);
  if (options.time.data) {
    const auto times = Vector::Map(options.time.data, n);
    if (times.minCoeff() < times.maxCoeff()) {
      where_.emplace(sites_, places_, options);
    } else {
      notes_.push_back({Note::Topic::basis, false, "All rows have one time, which plays no part."});
    }
  }

  const bool takes_all = options.basis.family == Family::matrix && options.basis.d == 0 && !where_;
  d_ = takes_all ? std::min(table.cols, n) : options.basis.d;

  const Vector ones = Vector::Ones(n);
  const auto takes_places = [&](const Groups& effect) {
    return linked(places_, effect, ones).count() == places_.count();
  };
  const bool is_split =
      places_.repeats() &&
      ((!where_ && absorbed_.empty()) || double(n) >= kFewestVisits * double(places_.count()) ||
       std::any_of(absorbed_.begin(), absorbed_.end(), takes_places));
  set_rows(options, is_split, least_dispersion);
  if (is_split) set_between();
  if (!where_ && !plain_sites_ && !grouped_sites_ && is_split) {
    // No basis has been built, and the locations must be checked all the same.
    if (options.basis.family != Family::matrix) basis::make_locations(coords, options.basis);
    if (places_.count() == 1) {
      refuse("basis has no function that can vote: all its rows are equal; use other functions");
    }
  }

  if (places_.repeats()) {
    notes_.push_back({Note::Topic::basis, false,
                      text("The ", n, " rows lie at ", places_.count(),
                           " sites, and those at one site may share their noise.")});
  }
  const std::vector<Note>& more = rows_->controls.notes;
  notes_.insert(notes_.end(), more.begin(), more.end());
  const Nuisance& nuisance = rows_->nuisance;
  const bool has_sites = plain_sites_ || grouped_sites_;
  if (!has_sites && !absorbed_.empty() && nuisance.explained > 0) {
    notes_.push_back({Note::Topic::covariates, false,
                      text("The fixed effects explain ", nuisance.explained,
                           " of the covariate columns, which add nothing.")});
  }
}

void LinearPanel::set_rows(const DesignOptions& options, bool is_split, double least_dispersion) {
  std::vector<Groups> effects = absorbed_;
  if (is_split) effects.insert(effects.begin(), places_);
  Stratum& rows = rows_.emplace(n(), options, std::move(effects), least_dispersion);
  if (!where_) {
    rows.set_dependence(places_, places_, is_split);
    if (is_split) return;
    DesignOptions located = options_;
    const Matrix table = take_rows(view_of(sites_), places_.of);
    const MatrixView coords = locate(table, located);
    rows.functions = plan_functions(coords, located.basis, rows.nuisance);
    return;
  }

  const Index stretches = std::clamp<Index>(where_->periods.count() / kFewestClusters, 1,
                                            ceil_div(kFewestClusters, places_.count()));
  const Vector stretch = (where_->time.array() * double(stretches) * (1 - 1e-9)).floor();
  rows.set_dependence(where_->cells, crossed(places_, group_values(stretch)), is_split);
  if (where_->has_full_periods(rows.nuisance.weights)) {
    rows.functions = product_functions(*where_, rows.nuisance, is_split);
  } else if (options.basis.family != Family::matrix) {
    rows.functions = scattered_functions(*where_, rows.nuisance);
  } else {
    refuse(
        "time has too few places in each period for a matrix as basis; round the times to longer "
        "periods, or give coords");
  }
}

void LinearPanel::set_between() {
  const Nuisance& within = rows_->nuisance;
  // As if a site's own noise equalled the sampling error of a typical site's mean.
  const Eigen::ArrayXd visits = places_.sums((within.weights.array() > 0).cast<double>());
  const auto visited = (visits > 0).count();
  const double typical = visits.sum() / double(visited);
  const Vector weights = places_.sums(within.weights).array() / (visits + typical);
  const double least_dispersion = rows_->controls.least_variance / (2 * typical);

  // An effect that varies within sites is known but for a constant in each connected part.
  std::vector<Groups> effects;
  for (const Groups& effect : absorbed_) {
    const Groups parts = linked(places_, effect, within.weights);
    if (parts.counted(within.weights) == 1) continue;
    Vector part(places_.count());
    for (Index k = 0; k < part.size(); ++k) part[k] = double(parts.of[places_.first[k]]);
    effects.push_back(group_values(part));
  }
  const Index taken = std::max<Index>(rank_of(effects, weights), 1);
  if (visited - taken - within.level_covariates.cols() < kLeastFreedom) return;

  DesignOptions options = options_;
  options.intercept = options.intercept || !absorbed_.empty();
  options.weights = {weights.data(), weights.size()};
  if (within.level_covariates.cols() > 0) options.covariates = view_of(within.level_covariates);
  if (where_) options.basis.d = 0;
  const MatrixView coords = locate(sites_, options);
  if (effects.empty()) {
    plain_sites_.emplace(coords, options, least_dispersion);
    return;
  }
  Stratum& sites =
      grouped_sites_.emplace(places_.count(), options, std::move(effects), least_dispersion);
  const Groups each = group_rows(view_of(sites_));
  sites.set_dependence(each, each, false);
  sites.functions = plan_functions(coords, options.basis, sites.nuisance);
}

MatrixView LinearPanel::locate(const Matrix& table, DesignOptions& options) const {
  BasisOptions& basis = options.basis;
  if (basis.family != Family::matrix) return view_of(table);
  basis.matrix = view_of(table);
  // More functions than sites repeat what the first ones say.
  const Index asked = basis.d > 0 ? basis.d : table.cols();
  if (asked > table.rows() && asked <= table.cols()) basis.d = table.rows();
  return {};
}

const detail::Plan& LinearPanel::row_plan() const {
  const auto lock = interruptible_lock(mutex_);
  if (row_plan_) return *row_plan_;
  const design::Controls& controls = rows_->controls;
  Index count = controls.covariates.cols() - controls.covariates_hold_constant, done = count;
  for (const Groups& effect : absorbed_) count += effect.count();
  require_memory(4 * double(n()) * double(count), "the paper's estimator, which forms indicators,",
                 "leave bandwidth at auto");
  Matrix covariates = Matrix::Zero(n(), count);
  covariates.leftCols(done) = controls.covariates.rightCols(done);
  bool spans_constant = controls.intercept;
  for (const Groups& effect : absorbed_) {
    const Index skipped = std::exchange(spans_constant, true);
    for (Index i = 0; i < n(); ++i) {
      if (effect.of[i] >= skipped) covariates(i, done + effect.of[i] - skipped) = 1;
    }
    done += effect.count() - skipped;
  }
  DesignOptions options = options_;
  if (done > 0) options.covariates = MatrixView::column_major(covariates.data(), n(), done);
  if (controls.weights.size() > 0) options.weights = {controls.weights.data(), n()};
  const Matrix table = take_rows(view_of(sites_), places_.of);
  const MatrixView coords = locate(table, options);
  return row_plan_.emplace(coords, options);
}

}  // namespace basisvoting::panel
