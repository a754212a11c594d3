// What a Design holds in place of a Plan when sites repeat, or there are times or fixed effects.
#pragma once

#include <memory>

#include "basisvoting/results.hpp"

namespace basisvoting::detail {

class Panel {
 public:
  /// Null if a Plan will do.
  static std::shared_ptr<const Panel> make(MatrixView coords, const DesignOptions& options);

  Panel() = default;
  Panel(const Panel&) = delete;
  virtual ~Panel() = default;

  virtual Index n() const = 0;
  /// As fit::run_batch and fit::run_path.
  virtual Batch run_batch(MatrixView y, MatrixView x, const VoteOptions& options,
                          Fit* detail) const = 0;
  virtual Path run_path(VectorView y, VectorView x, std::vector<Index> ds,
                        const VoteOptions& options) const = 0;

 protected:
  /// What says where each row is: coords, or the caller's functions.
  static MatrixView table_of(MatrixView coords, const DesignOptions& options) {
    return options.basis.family == Family::matrix ? options.basis.matrix : coords;
  }
};

}  // namespace basisvoting::detail
