// Counts and binary outcomes in a panel: working data first, then a linear panel under its weights.
#pragma once

#include <optional>

#include "fit/counts.hpp"
#include "panel/groups.hpp"
#include "panel/panel.hpp"

namespace basisvoting::panel {

class CountPanel : public detail::Panel {
 public:
  CountPanel(MatrixView coords, const DesignOptions& options);

  Index n() const override { return table_.rows(); }
  Batch run_batch(MatrixView y, MatrixView x, const VoteOptions& options,
                  Fit* detail) const override;
  Path run_path(VectorView y, VectorView x, std::vector<Index> ds,
                const VoteOptions& options) const override;

 private:
  void set_means(DesignOptions options);
  glm::WorkingData linearize(design::Strided y, design::Strided x) const;
  /// The linear predictor of a fit on x, the covariates and the fixed effects.
  glm::Array fit_effects(const glm::Array& y, const Vector& x, const glm::Array& weights) const;
  std::shared_ptr<const Panel> under(const Vector& weights) const;

  /// The caller's arrays, and the options of a linear panel on them.
  Matrix table_, covariates_, time_, absorb_;
  DesignOptions linear_;
  std::vector<Groups> effects_;
  /// Fits the smooth part of the means.
  std::optional<detail::Plan> means_;
};

}  // namespace basisvoting::panel
