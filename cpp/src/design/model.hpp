// One family of functions, factored, with the frames that have been asked of it.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <utility>

#include "design/frame.hpp"

namespace basisvoting::design {

class Model {
 public:
  /// `controls` must outlive the model.
  Model(Family family, basis::ColumnsPtr columns, const Controls& controls, Factor::Extent extent,
        Orthonormalize orthonormalize);

  Family family() const { return family_; }
  const Factor& factor() const { return factor_; }
  const Controls& controls() const { return controls_; }

  std::shared_ptr<const Frame> new_frame(Index d, Candidates candidates) const;
  /// As new_frame, but kept for the next call.
  std::shared_ptr<const Frame> frame(Index d, Candidates candidates) const;

 private:
  Family family_;
  const Controls& controls_;
  Orthonormalize orthonormalize_;
  Factor factor_;
  Matrix covariates_in_q_;
  mutable std::mutex mutex_;
  mutable std::map<std::pair<Index, Candidates>, std::shared_ptr<const Frame>> frames_;
};

}  // namespace basisvoting::design
