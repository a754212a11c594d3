// One vote: a sample's coordinates, seen through one frame.
#pragma once

#include <memory>

#include "design/model.hpp"
#include "design/sample.hpp"
#include "vote/vote.hpp"

namespace basisvoting::fit {

/// Reusing one count for many votes reuses its storage.
class Count {
 public:
  /// `z` holds the coordinates of the sample's two columns; `sample` must outlive the count's use.
  void hold(const design::Model& model, std::shared_ptr<const design::Frame> frame,
            const design::Sample& sample, const ConstRef& z, VoteOptions options, bool detail,
            vote::Counter& counter);

  const design::Frame& frame() const { return *frame_; }
  /// The standard error of a sharp bloc, in the sample's own units; infinite if there is none.
  double bloc_se() const;

  /// Whether unequal noise variances could change the standard error.
  bool needs_variance_check() const { return tally_.linear; }
  /// The coordinates of two fields: each observation's influence, and the fitted confounder.
  void check_coordinates(Ref out) const;
  /// From those fields over the sample, which are overwritten, and the sample's own columns: the
  /// estimate's variance over the one that equal noise variances would give.
  double variance_ratio(const ConstRef& columns, Ref fields) const;

  Estimate conclude(double variance_ratio, double level) const;
  /// Adds the vote's detail, which `hold` must have been asked for.
  void describe(Fit& fit) const;

 private:
  vote::Units units() const;

  const design::Model* model_ = nullptr;
  std::shared_ptr<const design::Frame> frame_;
  const design::Sample* sample_ = nullptr;
  Matrix coordinates_, coefficients_;
  vote::Tally tally_;
};

}  // namespace basisvoting::fit
