// A panel's estimates: one, a batch, or a path.
#include <algorithm>
#include <iomanip>

#include "base/checks.hpp"
#include "base/parallel.hpp"
#include "basisvoting/basisvoting.hpp"
#include "fit/batch.hpp"
#include "fit/path.hpp"
#include "fit/singly.hpp"
#include "panel/linear.hpp"
#include "panel/pool.hpp"

namespace basisvoting::panel {
namespace {

using design::Strided;

/// A plan's estimate, at a d of its own if `d` is 0. At any other it lacks the vote's detail.
Fit plan_estimate(const detail::Plan& plan, Strided y, Strided x, const VoteOptions& options,
                  Index d) {
  const Index n = plan.controls().n;
  Fit result;
  Batch batch = fit::run_batch(plan, {y.data, 1, n, 0, y.stride}, {x.data, 1, n, 0, x.stride},
                               options, d == 0 ? &result : nullptr);
  if (d > 0 && batch.estimates[0].failure == Failure::none) {
    const Index most = plan.model(batch.estimates[0].family)->factor().d();
    Path path = fit::run_path(plan, {y.data, n}, {x.data, n}, {std::min(d, most)}, options);
    batch = {std::move(path.estimates), std::move(path.notes)};
  }
  static_cast<Estimate&>(result) = batch.estimates[0];
  result.notes = std::move(batch.notes);
  return result;
}

bool succeeded(const Fit& fit) { return fit.failure == Failure::none; }

}  // namespace

Fit LinearPanel::between_sites(const Pair& levels, const VoteOptions& options, Index d) const {
  const Strided y{levels.y.data(), 1}, x{levels.x.data(), 1};
  if (plain_sites_) return plan_estimate(*plain_sites_, y, x, options, d);
  const Index most = grouped_sites_->functions->choose({}).d();
  if (d == 0 && !where_) d = d_;
  return grouped_sites_->estimate(y, x, options, std::min(d, most)).fit;
}

Fit LinearPanel::by_strata(Strided y, Strided x, const VoteOptions& options, Index d,
                           bool explains) const {
  auto [within, levels] = rows_->estimate(y, x, options, d > 0 ? d : d_);
  if (within.voter_count == 0 && within.time_scale == 0) {
    const Family named = options_.basis.family;
    within.family = named == Family::automatic ? Family::tprs : named;
  }
  double share = 1;
  if ((plain_sites_ || grouped_sites_) && levels.x.size() > 0) {
    Fit between = between_sites(levels, options, where_ && succeeded(within) ? 0 : d);
    // Too few rows say too little of their own error to be weighed by it.
    if (!succeeded(within) || (succeeded(between) && within.verdict == Verdict::weak)) {
      return between;
    }
    if (succeeded(between)) within = pool(between, std::move(within), options, share);
  }
  if (explains && succeeded(within) && (share < 1 || !rows_->functions)) {
    within.notes.push_back(
        {Note::Topic::basis, false,
         text("The variation of x within sites has ", std::lround(100 * share), "% of the weight.",
              where_ ? "" : " If the confounder changes within them, give time.")});
  }
  return within;
}

Fit LinearPanel::estimate(Strided y, Strided x, const VoteOptions& options, Index d,
                          bool explains) const {
  // The paper knows no time, and takes every row as it comes.
  const bool is_papers = options.bandwidth_rule != BandwidthRule::automatic && !where_;
  const bool has_functions = plain_sites_ || grouped_sites_ || rows_->functions;
  if (is_papers && !has_functions && !absorbed_.empty()) {
    refuse(
        "bandwidth asks for the paper's estimator, but the fixed effects explain every function of "
        "the places; leave bandwidth at auto, or give time");
  }
  VoteOptions automatic = options;
  if (is_papers) automatic.bandwidth_rule = BandwidthRule::automatic;
  Fit result = by_strata(y, x, automatic, d, explains && !is_papers);
  const bool has_too_few_sites = result.failure == Failure::explained_exposure &&
                                 absorbed_.empty() && places_.count() > 1 && !plain_sites_ &&
                                 rows_->nuisance.level_covariates.cols() + 1 < places_.count();
  if (has_too_few_sites) {
    result = plan_estimate(row_plan(), y, x, options, d);
    result.verdict = Verdict::weak;
  } else if (is_papers && succeeded(result)) {
    Fit paper = plan_estimate(row_plan(), y, x, options, d);
    result = succeeded(paper) ? stretch(result, std::move(paper), options) : paper;
  }
  if (succeeded(result) && !std::isfinite(result.ci_high - result.ci_low)) {
    result.failure = Failure::out_of_range;
  }
  if (!succeeded(result)) static_cast<Estimate&>(result) = fit::failed(result, result.failure);
  if (explains && result.time_scale > 0) {
    const bool is_matrix = options_.basis.family == Family::matrix;
    result.notes.push_back({Note::Topic::basis, false,
                            text("The time_scale is ", std::setprecision(3), result.time_scale,
                                 where_->aspect > 0 ? "" : ", chosen from the data",
                                 ": one unit of time (a day, for dates) counts as that distance",
                                 is_matrix                   ? ", with the map's width as 1."
                                 : options_.basis.geographic ? " in km."
                                                             : ".")});
  }
  result.n = n();
  return result;
}

Batch LinearPanel::run_batch(MatrixView y, MatrixView x, const VoteOptions& options,
                             Fit* detail) const {
  return fit::run_singly("voting within and between sites", y, x,
                         [&](MatrixView ys, MatrixView xs) {
                           Fit result = estimate({ys.data, ys.col_stride}, {xs.data, xs.col_stride},
                                                 options, 0, detail != nullptr);
                           Batch batch{{result}, notes_};
                           fit::merge_notes(batch.notes, result.notes);
                           if (detail) *detail = std::move(result);
                           return batch;
                         });
}

Path LinearPanel::run_path(VectorView y, VectorView x, std::vector<Index> ds,
                           const VoteOptions& options) const {
  const auto at = [&](Index d) {
    const Fit result = estimate({y.data, 1}, {x.data, 1}, options, d, false);
    if (!succeeded(result)) refuse(explain(result.failure));
    return result;
  };
  const Fit whole = at(0);
  Index most = std::max<Index>({whole.d, d_, 2});
  // A single estimate may have trimmed d.
  if (plain_sites_ && !where_)
    most = std::max(most, plain_sites_->most_d(principal_model(*plain_sites_)));
  ds = fit::path_steps(std::move(ds), most, most);
  Path path{std::vector<Estimate>(ds.size()), 0, notes_};
  parallel_for(static_cast<Index>(ds.size()), [&](Index i, int) {
    path.estimates[i] = at(ds[i]);
    path.estimates[i].d = ds[i];
  });
  path.settled_at = fit::settling_point(path.estimates);
  fit::merge_notes(path.notes, whole.notes);
  return path;
}

}  // namespace basisvoting::panel
