#include "fit/counts.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "basisvoting/basisvoting.hpp"
#include "fit/batch.hpp"
#include "fit/path.hpp"
#include "glm/working.hpp"

namespace basisvoting::fit {
namespace {

/// Each replicate has a factorisation of its own, so beyond this many rows they take turns.
constexpr Index kLargestSideBySide = 1 << 16;
constexpr Index kDoublesPerRow = 30;

/// The first basis fits the means for all, so that they compete on the same working data.
glm::WorkingData linearize(const detail::Plan& plan, design::Strided y, design::Strided x) {
  const design::Model& model = *plan.model(plan.attempts().front().family);
  const design::Controls& controls = model.controls();
  require_memory(double(controls.n) * double(kDoublesPerRow + 2 * controls.covariates.cols()),
                 text("a fit of ", controls.n, " counts"), "use fewer rows or covariates");
  const Stage stage("fitting the means");
  const SerialIfSmall serial(plan.work(model));
  // The other half of the rows must show the overdispersion.
  const Index d = std::max<Index>(std::min(plan.most_d(model), controls.counted / 2), 1);
  return glm::working_data(*plan.outcome(), model, d, y, x);
}

Batch run_replicate(const detail::Plan& plan, MatrixView y, MatrixView x,
                    const VoteOptions& options, Fit* detail) {
  const glm::WorkingData data = linearize(plan, {y.data, y.col_stride}, {x.data, x.col_stride});
  if (data.failure != Failure::none) {
    Estimate estimate;
    estimate.family = plan.attempts().front().family;
    return {{failed(estimate, data.failure)}, {}};
  }
  Batch batch =
      run_batch(detail::Plan(plan, data.weights),
                MatrixView::row_major(data.response.data(), 1, y.cols), x, options, detail);
  for (const Note& note : data.notes) {
    if (detail || note.warning) batch.notes.push_back(note);
  }
  return batch;
}

/// Notes on the same matter differ only in their figures, so the first replicate's stand for all.
void add_new_topics(std::vector<Note>& notes, const std::vector<Note>& more) {
  const auto known = static_cast<Index>(notes.size());
  for (const Note& note : more) {
    const auto alike = [&](const Note& other) {
      return other.topic == note.topic && other.warning == note.warning;
    };
    if (std::none_of(notes.begin(), notes.begin() + known, alike)) notes.push_back(note);
  }
}

MatrixView row_of(MatrixView view, Index row) {
  if (view.rows > 1) view.data += row * view.row_stride;
  view.rows = 1;
  return view;
}

}  // namespace

Batch run_count_batch(const detail::Plan& plan, MatrixView y, MatrixView x,
                      const VoteOptions& options, Fit* detail) {
  require_memory(double(y.rows) * 24, text("the results of ", y.rows, " replicates"),
                 "pass fewer at a time");
  const Index group = y.cols > kLargestSideBySide ? 1 : 1024;
  Stage stage("fitting counts", y.rows > 1 ? y.rows : 0);
  Batch batch;
  for (Index first = 0; first < y.rows; first += group) {
    std::vector<Batch> parts(std::min(group, y.rows - first));
    parallel_for(static_cast<Index>(parts.size()), [&](Index k, int) {
      parts[k] = run_replicate(plan, row_of(y, first + k), row_of(x, first + k), options, detail);
      stage.advance(1);
    });
    for (const Batch& part : parts) {
      batch.estimates.push_back(part.estimates[0]);
      add_new_topics(batch.notes, part.notes);
    }
  }
  return batch;
}

Path run_count_path(const detail::Plan& plan, VectorView y, VectorView x, std::vector<Index> ds,
                    const VoteOptions& options) {
  const glm::WorkingData data = linearize(plan, {y.data, 1}, {x.data, 1});
  if (data.failure != Failure::none) refuse(explain(data.failure));
  Path path = run_path(detail::Plan(plan, data.weights), {data.response.data(), y.size}, x,
                       std::move(ds), options);
  merge_notes(path.notes, data.notes);
  return path;
}

}  // namespace basisvoting::fit
