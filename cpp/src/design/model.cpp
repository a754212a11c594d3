#include "design/model.hpp"

namespace basisvoting::design {

Model::Model(Family family, basis::ColumnsPtr columns, const Controls& controls,
             Factor::Extent extent, Orthonormalize orthonormalize)
    : family_(family),
      controls_(controls),
      orthonormalize_(orthonormalize),
      factor_(std::move(columns), controls.weights, extent),
      covariates_in_q_(factor_.d(), controls.covariates.cols()) {
  if (covariates_in_q_.size() > 0) factor_.project(controls.covariates, covariates_in_q_);
}

std::shared_ptr<const Frame> Model::new_frame(Index d, Candidates candidates) const {
  return std::make_shared<Frame>(
      factor_, controls_, covariates_in_q_,
      FrameOptions{d, candidates, orthonormalize_, family_ != Family::matrix});
}

std::shared_ptr<const Frame> Model::frame(Index d, Candidates candidates) const {
  const std::pair key(d, candidates);
  {
    const std::lock_guard lock(mutex_);
    if (const auto found = frames_.find(key); found != frames_.end()) return found->second;
  }
  auto made = new_frame(d, candidates);
  const std::lock_guard lock(mutex_);
  return frames_.emplace(key, std::move(made)).first->second;
}

}  // namespace basisvoting::design
