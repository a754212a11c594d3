#include "fit/counts.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "basisvoting/basisvoting.hpp"
#include "fit/batch.hpp"
#include "fit/path.hpp"
#include "fit/singly.hpp"

namespace basisvoting::fit {
namespace {

constexpr Index kDoublesPerRow = 30;

Batch run_replicate(const detail::Plan& plan, MatrixView y, MatrixView x,
                    const VoteOptions& options, Fit* detail) {
  const glm::WorkingData data =
      linearize(plan, *plan.outcome(), {y.data, y.col_stride}, {x.data, x.col_stride});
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

}  // namespace

glm::WorkingData linearize(const detail::Plan& plan, const glm::Outcome& outcome, design::Strided y,
                           design::Strided x) {
  const design::Model& model = *plan.model(plan.attempts().front().family);
  const design::Controls& controls = model.controls();
  require_memory(double(controls.n) * double(kDoublesPerRow + 2 * controls.covariates.cols()),
                 text("a fit of ", controls.n, " counts"), "use fewer rows or covariates");
  const Stage stage("fitting the means");
  const SerialIfSmall serial(plan.work(model));
  // The other half of the rows must show the overdispersion.
  const Index d = std::max<Index>(std::min(plan.most_d(model), controls.counted / 2), 1);
  return glm::working_data(outcome, model, d, y, x);
}

Batch run_count_batch(const detail::Plan& plan, MatrixView y, MatrixView x,
                      const VoteOptions& options, Fit* detail) {
  return run_singly("fitting counts", y, x, [&](MatrixView one_y, MatrixView one_x) {
    return run_replicate(plan, one_y, one_x, options, detail);
  });
}

Path run_count_path(const detail::Plan& plan, VectorView y, VectorView x, std::vector<Index> ds,
                    const VoteOptions& options) {
  const glm::WorkingData data = linearize(plan, *plan.outcome(), {y.data, 1}, {x.data, 1});
  if (data.failure != Failure::none) refuse(explain(data.failure));
  Path path = run_path(detail::Plan(plan, data.weights), {data.response.data(), y.size}, x,
                       std::move(ds), options);
  merge_notes(path.notes, data.notes);
  return path;
}

}  // namespace basisvoting::fit
