#include "fit/batch.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "base/checks.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "basisvoting/basisvoting.hpp"
#include "fit/analysis.hpp"
#include "fit/dimension.hpp"
#include "vote/constants.hpp"

namespace basisvoting::fit {
namespace {

/// Beyond this many observations the threads share each replicate, to keep memory flat.
constexpr Index kLargestPerThread = 1 << 20;

struct Round {
  const detail::Plan& plan;
  const design::Model& model;
  detail::Attempt attempt;
  MatrixView y, x;
  const VoteOptions& options;
  Fit* detail;
  std::vector<Estimate>& estimates;
  /// For each replicate, that of the best attempt so far.
  std::vector<double>& likelihood;
};

/// One thread's storage for a group of replicates, which share each matrix product.
class alignas(64) Worker {
 public:
  void run(const Round& round, Index first, Index size) {
    const design::Model& model = round.model;
    const Index n = model.controls().n;
    const Index most = round.attempt.is_complete ? model.factor().d() : round.plan.most_d(model);
    const bool trims_d = !round.attempt.is_complete && round.plan.trims_d(model, round.options);
    vote::Extras extras{round.detail != nullptr, {}};
    columns_.resize(n, 2 * size);
    samples_.resize(size);
    analyses_.resize(size);
    for (Index k = 0; k < size; ++k) {
      const auto row = [&](const MatrixView& view) {
        const Index index = view.rows == 1 ? 0 : first + k;
        return design::Strided{view.data + index * view.row_stride, view.col_stride};
      };
      samples_[k] = design::reduce(model.controls(), row(round.y), row(round.x), pair(columns_, k));
    }
    z_.resize(most, 2 * size);
    model.factor().project(columns_, z_);

    checked_.clear();
    for (Index k = 0; k < size; ++k) {
      poll_interrupt();
      const Index replicate = first + k;
      if (samples_[k].failure != Failure::none) {
        round.estimates[replicate].family = model.family();
        round.estimates[replicate] = failed(round.estimates[replicate], samples_[k].failure);
        continue;
      }
      const Index d = trims_d ? choose_d(samples_[k], pair(z_, k), model.controls().counted,
                                         round.plan.least_d(model), most)
                              : most;
      if (!frame_ || frame_->d() != d) frame_ = model.frame(d, round.options.candidates);
      Analysis& analysis = analyses_[k];
      if (round.plan.attempts().size() > 1) {
        extras.contest = {round.likelihood[replicate] + vote::kPenalty, round.attempt.needs_bloc};
      }
      if (!analysis.run(model, frame_, samples_[k], pair(z_, k), round.options, extras,
                        estimator_)) {
        continue;
      }
      round.likelihood[replicate] = analysis.inference().likelihood;
      checked_.push_back(k);
    }
    check_variances(round, first);
  }

 private:
  static Ref pair(Matrix& matrix, Index k) { return matrix.middleCols(2 * k, 2); }

  void check_variances(const Round& round, Index first) {
    const auto size = static_cast<Index>(checked_.size());
    if (size == 0) return;
    Index d = 0;
    for (const Index k : checked_) d = std::max(d, analyses_[k].frame().d());
    coordinates_.resize(d, 2 * size);
    for (Index i = 0; i < size; ++i)
      analyses_[checked_[i]].check_coordinates(pair(coordinates_, i));
    fields_.resize(columns_.rows(), columns_.cols());
    round.model.factor().expand(coordinates_, fields_.leftCols(2 * size));
    for (Index i = 0; i < size; ++i) {
      const Index k = checked_[i];
      record(round, first + k, analyses_[k],
             analyses_[k].variance_ratio(pair(columns_, k), pair(fields_, i)));
    }
  }

  static void record(const Round& round, Index replicate, const Analysis& analysis,
                     double variance_ratio) {
    const Estimate estimate = analysis.conclude(variance_ratio, round.options);
    const bool succeeded = estimate.failure == Failure::none;
    round.estimates[replicate] = succeeded ? estimate : failed(estimate, estimate.failure);
    if (round.detail) analysis.describe(*round.detail);
  }

  Matrix columns_, z_, coordinates_, fields_;
  std::vector<design::Sample> samples_;
  std::vector<Analysis> analyses_;
  std::vector<Index> checked_;
  std::shared_ptr<const design::Frame> frame_;
  vote::Estimator estimator_;
};

void run_round(const Round& round) {
  const Index n = round.model.controls().n, total = round.y.rows;
  // Separable transforms gain nothing from wide products, and small groups stay in cache.
  const bool separable = round.plan.is_separable(round.model);
  const Index group = std::clamp<Index>((Index{1} << 20) / n, 1, separable ? 8 : 48);
  Stage stage(text("voting on the ", name(round.model.family()), " basis"), total > 1 ? total : 0);
  const SerialIfSmall serial(double(total) * round.plan.work(round.model));
  std::vector<Worker> workers(thread_count());
  // Neighbouring replicates share cache lines, so a long batch gives each task several groups.
  const Index per_task = group * std::clamp<Index>(total / group / 128, 1, 8);
  const auto run_task = [&](Index task, int worker) {
    const Index end = std::min((task + 1) * per_task, total);
    for (Index first = task * per_task; first < end; first += group) {
      workers[worker].run(round, first, std::min(group, end - first));
    }
    stage.advance(end - task * per_task);
  };
  const Index tasks = ceil_div(total, per_task);
  if (n <= kLargestPerThread) return parallel_for(tasks, run_task);
  for (Index task = 0; task < tasks; ++task) run_task(task, 0);
}

}  // namespace

Estimate failed(Estimate estimate, Failure failure) {
  estimate.beta = estimate.se = estimate.ci_low = estimate.ci_high = estimate.pvalue =
      estimate.bandwidth = estimate.unit_bias = std::numeric_limits<double>::quiet_NaN();
  estimate.verdict = Verdict::weak;
  estimate.failure = failure;
  return estimate;
}

void merge_notes(std::vector<Note>& notes, const std::vector<Note>& more) {
  for (const Note& note : more) {
    const auto same = [&](const Note& other) { return other.message == note.message; };
    if (std::none_of(notes.begin(), notes.end(), same)) notes.push_back(note);
  }
}

Batch run_batch(const detail::Plan& plan, MatrixView y, MatrixView x, const VoteOptions& options,
                Fit* detail) {
  require_memory(double(y.rows) * 24, text("the results of ", y.rows, " replicates"),
                 "pass fewer at a time");
  Batch batch;
  batch.estimates.resize(y.rows);
  std::vector<double> likelihood(y.rows, -std::numeric_limits<double>::infinity());
  for (const detail::Attempt& attempt : plan.attempts()) {
    if (const design::Model* model = plan.model(attempt.family)) {
      run_round({plan, *model, attempt, y, x, options, detail, batch.estimates, likelihood});
    }
  }

  std::set<std::pair<Family, Index>> used;
  for (const Estimate& estimate : batch.estimates) {
    if (estimate.failure == Failure::none) used.insert({estimate.family, estimate.d});
  }
  for (const auto& [family, d] : used) {
    const design::Model& model = *plan.model(family);
    merge_notes(batch.notes, plan.notes(model));
    merge_notes(batch.notes, model.frame(d, options.candidates)->notes);
  }
  return batch;
}

}  // namespace basisvoting::fit
