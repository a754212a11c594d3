// One estimate: a sample's coordinates, seen through one frame.
#pragma once

#include <memory>

#include "design/model.hpp"
#include "design/sample.hpp"
#include "vote/vote.hpp"

namespace basisvoting::fit {

/// With a fixed bandwidth in the units of the coefficients.
VoteOptions in_units(VoteOptions options, vote::Units units);

/// As vote::conclude, but numbers that cannot be represented are marked as a failure.
void conclude(const vote::Inference& inference, double variance_ratio, vote::Units units,
              const VoteOptions& options, Estimate& estimate);

/// Adds the detail of a vote on the coefficients `x` and `y`.
void describe(const vote::Inference& inference, const ConstRef& x, const ConstRef& y,
              vote::Units units, Fit& fit);

/// Reusing one analysis for many estimates reuses its storage.
class Analysis {
 public:
  /// `z` holds the coordinates of the sample's two columns; `sample` must outlive the analysis's
  /// use. Returns as Estimator::infer.
  bool run(const design::Model& model, const std::shared_ptr<const design::Frame>& frame,
           const design::Sample& sample, const ConstRef& z, const VoteOptions& options,
           vote::Extras extras, vote::Estimator& estimator);

  const design::Frame& frame() const { return *frame_; }
  const vote::Inference& inference() const { return inference_; }

  /// The coordinates of two fields: each observation's influence, and the fitted confounder.
  void check_coordinates(Ref out) const;
  /// From those fields over the sample, which are overwritten, and the sample's own columns: the
  /// estimate's variance over the one that equal noise variances would give.
  double variance_ratio(const ConstRef& columns, Ref fields) const;

  Estimate conclude(double variance_ratio, const VoteOptions& options) const;
  /// Adds the vote's detail, which `run` must have been asked for.
  void describe(Fit& fit) const;

 private:
  const Matrix& coefficients() const { return frame_->has_identity_map() ? coordinates_ : mapped_; }
  vote::Units units() const;
  bool keeps_quiet_functions() const;

  const design::Model* model_ = nullptr;
  std::shared_ptr<const design::Frame> frame_;
  const design::Sample* sample_ = nullptr;
  Matrix coordinates_, mapped_;
  vote::Inference inference_;
};

}  // namespace basisvoting::fit
