// The variation between the sites and that within them give an estimate each, and the two are
// pooled.
#pragma once

#include <mutex>
#include <optional>

#include "panel/panel.hpp"
#include "panel/space_time.hpp"
#include "panel/stratum.hpp"

namespace basisvoting::panel {

class LinearPanel : public detail::Panel {
 public:
  /// `least_dispersion` is as in design::Controls.
  LinearPanel(MatrixView coords, const DesignOptions& options, double least_dispersion = 0);

  Index n() const override { return places_.rows(); }

  Batch run_batch(MatrixView y, MatrixView x, const VoteOptions& options,
                  Fit* detail) const override;
  Path run_path(VectorView y, VectorView x, std::vector<Index> ds,
                const VoteOptions& options) const override;

 private:
  void set_rows(const DesignOptions& options, bool is_split, double least_dispersion);
  void set_between();
  /// The design's options with `table` as its locations or functions, for which it returns coords.
  MatrixView locate(const Matrix& table, DesignOptions& options) const;
  /// Takes the rows as independent and the effects as indicators.
  const detail::Plan& row_plan() const;

  /// A d of 0 is the design's. With `explains`, notes give figures of this data set.
  Fit estimate(design::Strided y, design::Strided x, const VoteOptions& options, Index d,
               bool explains) const;
  Fit by_strata(design::Strided y, design::Strided x, const VoteOptions& options, Index d,
                bool explains) const;
  Fit between_sites(const Pair& levels, const VoteOptions& options, Index d) const;

  /// Without the caller's arrays.
  DesignOptions options_;
  /// The number of functions, or 0 to choose it.
  Index d_ = 0;
  Groups places_;
  /// Each place's coordinates, or the caller's functions there.
  Matrix sites_;
  std::vector<Groups> absorbed_;
  std::optional<SpaceTime> where_;
  /// Within the sites if the design is split, and else all the variation.
  std::optional<Stratum> rows_;
  /// One row for each site: with fixed effects, or without. Neither is set if too little is left.
  std::optional<Stratum> grouped_sites_;
  std::optional<detail::Plan> plain_sites_;
  std::vector<Note> notes_;

  mutable std::timed_mutex mutex_;
  mutable std::optional<detail::Plan> row_plan_;
};

}  // namespace basisvoting::panel
