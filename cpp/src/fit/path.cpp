#include "fit/path.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "base/parallel.hpp"
#include "basisvoting/basisvoting.hpp"
#include "fit/analysis.hpp"
#include "fit/batch.hpp"
#include "fit/path_variance.hpp"

namespace basisvoting::fit {
namespace {

/// With several families to try, the path follows the one that a single estimate would use.
const design::Model& choose_model(const detail::Plan& plan, VectorView y, VectorView x,
                                  const VoteOptions& options) {
  const auto& attempts = plan.attempts();
  if (attempts.front().family == attempts.back().family)
    return *plan.model(attempts.front().family);
  const Batch single = run_batch(plan, MatrixView::row_major(y.data, 1, y.size),
                                 MatrixView::row_major(x.data, 1, x.size), options, nullptr);
  return *plan.model(single.estimates[0].family);
}

std::vector<Index> even_spread(Index least, Index most) {
  constexpr Index kSteps = 20;
  std::vector<Index> ds;
  for (Index step = 1; step <= kSteps; ++step) ds.push_back(std::max(least, most * step / kSteps));
  ds.erase(std::unique(ds.begin(), ds.end()), ds.end());
  return ds;
}

void check_ds(const std::vector<Index>& ds, Index most) {
  for (std::size_t i = 0; i < ds.size(); ++i) {
    if (ds[i] < 2 || (i > 0 && ds[i] <= ds[i - 1])) {
      refuse("ds has ", ds[i], " in place ", i, "; give rising values of at least 2");
    }
  }
  if (ds.back() > most) {
    refuse("ds reaches ", ds.back(), ", but the design has ", most,
           " functions; build it with a larger d");
  }
}

}  // namespace

std::vector<Index> path_steps(std::vector<Index> ds, Index usual, Index most) {
  if (ds.empty()) ds = even_spread(std::min<Index>(10, usual), usual);
  check_ds(ds, most);
  return ds;
}

Index settling_point(const std::vector<Estimate>& estimates) {
  const auto covers = [](const Estimate& a, const Estimate& b) {
    return a.ci_low <= b.beta && b.beta <= a.ci_high;
  };
  const Estimate& last = estimates.back();
  const auto stray = std::find_if(estimates.rbegin(), estimates.rend(), [&](const Estimate& e) {
    return e.verdict == Verdict::weak || !covers(e, last) || !covers(last, e);
  });
  return stray - estimates.rbegin() >= 3 ? stray.base()->d : 0;
}

Path run_path(const detail::Plan& plan, VectorView y, VectorView x, std::vector<Index> ds,
              const VoteOptions& options) {
  Matrix columns(plan.controls().n, 2);
  const design::Sample sample = design::reduce(plan.controls(), {y.data, 1}, {x.data, 1}, columns);
  if (sample.failure != Failure::none) refuse(explain(sample.failure));
  const design::Model& model = choose_model(plan, y, x, options);
  ds = path_steps(std::move(ds), plan.most_d(model), model.factor().d());

  const auto total = static_cast<Index>(ds.size());
  Stage stage("voting at each d", total);
  const SerialIfSmall serial(double(total) * plan.work(model));
  Matrix z(ds.back(), 2);
  model.factor().project(columns, z);
  std::vector<Analysis> analyses(total);
  std::vector<vote::Estimator> estimators(thread_count());
  parallel_for(total, [&](Index task, int worker) {
    const Index i = total - 1 - task;  // The slowest first.
    analyses[i].run(model, model.new_frame(ds[i], options.candidates), sample, z, options, {},
                    estimators[worker]);
    stage.advance(1);
  });

  const std::vector<double> ratios = variance_ratios(model, analyses, columns);
  Path path;
  for (Index i = 0; i < total; ++i) {
    path.estimates.push_back(analyses[i].conclude(ratios[i], options));
    if (const Failure failure = path.estimates[i].failure; failure != Failure::none) {
      refuse(explain(failure));
    }
  }
  path.settled_at = settling_point(path.estimates);
  path.notes = plan.notes(model);
  merge_notes(path.notes, analyses.back().frame().notes);
  return path;
}

}  // namespace basisvoting::fit
