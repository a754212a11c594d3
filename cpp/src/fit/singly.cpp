#include "fit/singly.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"

namespace basisvoting::fit {
namespace {

/// Each replicate has storage of its own, so beyond this many rows they take turns.
constexpr Index kLargestSideBySide = 1 << 16;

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

Batch run_singly(const char* doing, MatrixView y, MatrixView x,
                 const std::function<Batch(MatrixView y, MatrixView x)>& run_one) {
  require_memory(double(y.rows) * 24, text("the results of ", y.rows, " replicates"),
                 "pass fewer at a time");
  const Index group = y.cols > kLargestSideBySide ? 1 : 1024;
  Stage stage(doing, y.rows > 1 ? y.rows : 0);
  Batch batch;
  for (Index first = 0; first < y.rows; first += group) {
    std::vector<Batch> parts(std::min(group, y.rows - first));
    parallel_for(static_cast<Index>(parts.size()), [&](Index k, int) {
      parts[k] = run_one(row_of(y, first + k), row_of(x, first + k));
      stage.advance(1);
    });
    for (const Batch& part : parts) {
      batch.estimates.push_back(part.estimates[0]);
      add_new_topics(batch.notes, part.notes);
    }
  }
  return batch;
}

}  // namespace basisvoting::fit
