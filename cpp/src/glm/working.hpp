// Turns counts into a linear problem, by expanding the link around a smooth fit of their means.
#pragma once

#include "design/model.hpp"
#include "design/sample.hpp"
#include "glm/outcome.hpp"

namespace basisvoting::glm {

struct WorkingData {
  /// Anything but none leaves the rest unset.
  Failure failure = Failure::none;
  /// On the scale of the link, less the offset.
  Vector response;
  Vector weights;
  /// On the spread of this outcome, and doubts about it.
  std::vector<Note> notes;
};

/// The fit of the means uses the model's `d` leading functions.
WorkingData working_data(const Outcome& outcome, const design::Model& model, Index d,
                         design::Strided y, design::Strided x);

}  // namespace basisvoting::glm
