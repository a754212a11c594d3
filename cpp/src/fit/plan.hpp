// What a Design holds: the bases to try, each factored when it is first needed.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "basis/box.hpp"
#include "design/model.hpp"
#include "glm/outcome.hpp"

namespace basisvoting::detail {

/// Of a plan's attempts, the one that best describes y given x wins; a near tie goes to the
/// earlier.
struct Attempt {
  Family family;
  /// It counts only if it finds a bloc.
  bool needs_bloc = false;
  /// It takes all n functions of a full grid.
  bool is_complete = false;
};

class Plan {
 public:
  /// `least_dispersion` is as in design::Controls.
  Plan(MatrixView coords, const DesignOptions& options, double least_dispersion = 0);
  /// The linear plan for one outcome of `counts`, under that outcome's working weights.
  Plan(const Plan& counts, const Vector& weights);

  const design::Controls& controls() const { return *controls_; }
  /// Null for the Gaussian family.
  const glm::Outcome* outcome() const { return outcome_.get(); }
  const std::vector<Attempt>& attempts() const { return attempts_; }
  /// Whether the model transforms a raster axis by axis.
  bool is_separable(const design::Model& model) const;

  /// Null for a tensor family that the automatic choice finds ill-conditioned.
  const design::Model* model(Family family) const;

  /// Whether d is chosen for each data set, because functions that x does not need have a cost.
  bool trims_d(const design::Model& model, const VoteOptions& options) const;
  /// The range within which d is chosen.
  Index least_d(const design::Model& model) const;
  Index most_d(const design::Model& model) const;

  /// Roughly the multiplications in one estimate from `model`.
  double work(const design::Model& model) const;

  /// What holds for every estimate from `model`.
  std::vector<Note> notes(const design::Model& model) const;

 private:
  struct Slot {
    std::timed_mutex mutex;
    std::atomic<bool> built{false};
    std::unique_ptr<const design::Model> model;
  };

  void use_matrix(const DesignOptions& options, double least_dispersion);
  void set_rows(Index n, const DesignOptions& options, double least_dispersion);
  void list_attempts();
  std::unique_ptr<const design::Model> build(Family family) const;
  bool is_full_grid() const { return box_ && box_->is_full_grid; }
  bool is_orthogonal_grid() const;
  Index default_d(Family family) const;

  BasisOptions basis_;
  Orthonormalize orthonormalize_;
  basis::LocationsPtr locations_;
  basis::BoxPtr box_;
  std::unique_ptr<const design::Controls> controls_;
  std::unique_ptr<const glm::Outcome> outcome_;
  /// With an outcome family, the splines or the caller's matrix, which no weights change.
  mutable basis::ColumnsPtr shared_columns_;
  std::vector<Attempt> attempts_;
  mutable std::array<Slot, static_cast<int>(Family::wavelet) + 1> slots_;
};

}  // namespace basisvoting::detail
