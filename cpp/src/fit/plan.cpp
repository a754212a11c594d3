#include "fit/plan.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "base/parallel.hpp"
#include "basis/families.hpp"
#include "basis/stored.hpp"
#include "basisvoting/basisvoting.hpp"

namespace basisvoting::detail {
namespace {

using design::Factor;
using design::Model;

constexpr Index kFewestChosen = 20;
constexpr Index kMostTensor = 1000, kMostSpline = 500, kMostWavelets = 20000;
/// Up to this size a full grid is also tried with all n functions.
constexpr Index kLargestCompleteGrid = 1 << 21;
/// Splines take more than about a second when both of these are passed. Wavelets then take their
/// place. On a full grid the cosines do, as soon as the first is.
constexpr Index kMostSplineLocations = 4096, kMostSplineRows = 20000;

}  // namespace

Plan::Plan(MatrixView coords, const DesignOptions& options, double least_dispersion)
    : basis_(options.basis), orthonormalize_(options.orthonormalize) {
  basis::check_options(basis_);
  glm::check_family(options);
  basis_.matrix = {};
  if (orthonormalize_ < Orthonormalize::automatic || orthonormalize_ > Orthonormalize::never) {
    refuse("orthonormalize names no choice; use automatic, always or never");
  }
  if (basis_.d == 1) refuse("d is 1, which leaves no function beside the constant; raise d");
  if (basis_.family == Family::matrix) {
    use_matrix(options, least_dispersion);
    return;
  }
  if (options.basis.matrix.data) {
    refuse(
        "basis has a matrix, but its family is not matrix; set the family, or remove the matrix");
  }

  locations_ = basis::make_locations(coords, basis_);
  set_rows(locations_->n(), options, least_dispersion);
  basis::check_supported(basis_.d, std::min(locations_->distinct, controls_->counted));
  if (basis_.family == Family::automatic || basis::is_tensor(basis_.family)) {
    box_ = std::make_shared<basis::Box>(locations_);
  }
  list_attempts();
  model(attempts_.front().family);
}

Plan::Plan(const Plan& counts, const Vector& weights)
    : basis_(counts.basis_),
      orthonormalize_(counts.orthonormalize_),
      locations_(counts.locations_),
      box_(counts.box_),
      controls_(std::make_unique<design::Controls>(counts.controls_->reweighted(weights))),
      shared_columns_(counts.shared_columns_),
      attempts_(counts.attempts_) {}

void Plan::set_rows(Index n, const DesignOptions& options, double least_dispersion) {
  controls_ = std::make_unique<design::Controls>(n, options, least_dispersion);
  if (options.outcome_family != OutcomeFamily::gaussian) {
    outcome_ = std::make_unique<glm::Outcome>(n, options);
  }
}

void Plan::use_matrix(const DesignOptions& options, double least_dispersion) {
  const MatrixView matrix = options.basis.matrix;
  check_shape("basis", matrix);
  if (basis_.d > matrix.cols) {
    refuse("d is ", basis_.d, ", but basis has ", matrix.cols, " columns; lower d or leave it out");
  }
  if (basis_.d == 0) basis_.d = matrix.cols;
  if (basis_.d > matrix.rows) {
    refuse("basis has ", basis_.d, " columns but only ", matrix.rows,
           " rows; give one row per observation, and d of at most that many");
  }
  Factor::check_memory(basis_.d);
  const SerialIfSmall serial(double(matrix.rows) * double(basis_.d) * double(basis_.d));
  auto columns = basis::user_columns(matrix, basis_.d);
  set_rows(matrix.rows, options, least_dispersion);
  if (outcome_) shared_columns_ = columns;
  Slot& slot = slots_[static_cast<int>(Family::matrix)];
  slot.model = std::make_unique<Model>(Family::matrix, std::move(columns), *controls_,
                                       Factor::Extent::all, orthonormalize_);
  slot.built = true;
  attempts_ = {{Family::matrix}};
}

void Plan::list_attempts() {
  const bool automatic = basis_.family == Family::automatic;
  const std::vector<Family> families =
      automatic ? std::vector{Family::cosine, Family::fourier} : std::vector{basis_.family};
  const bool many = locations_->distinct > kMostSplineLocations;
  const bool adapts = automatic && !(many && is_orthogonal_grid());
  const bool wavelets = adapts && many && controls_->n > kMostSplineRows;
  if (adapts) attempts_.push_back({wavelets ? Family::wavelet : Family::tprs});
  // A few waves can describe a smooth confounder better than wavelets do, and yet leave so much of
  // x outside the basis that the scales cannot be told apart.
  for (const Family family : families) attempts_.push_back({family, wavelets});
  // When x has power at every frequency, a bloc can be spread over all of them.
  if (basis_.d == 0 && is_orthogonal_grid()) {
    for (const Family family : families) attempts_.push_back({family, true, true});
  }
}

bool Plan::is_separable(const Model& model) const {
  return basis::is_tensor(model.family()) && is_full_grid() && box_->axes.size() > 1 &&
         model.factor().is_orthogonal();
}

bool Plan::is_orthogonal_grid() const {
  return is_full_grid() && controls_->weights.size() == 0 && !outcome_ &&
         controls_->n <= kLargestCompleteGrid;
}

Index Plan::default_d(Family family) const {
  const Index half = std::min(locations_->distinct, controls_->counted) / 2;
  const Index most = basis::is_tensor(family)    ? kMostTensor
                     : family == Family::wavelet ? kMostWavelets
                                                 : kMostSpline;
  return std::max<Index>(2, std::min(half, most));
}

std::unique_ptr<const Model> Plan::build(Family family) const {
  const bool chooses_d = basis_.d == 0;
  Index d = chooses_d ? default_d(family) : basis_.d;
  const Stage stage(text("building the ", name(family), " basis"));
  // Splines multiply by a matrix of the locations, and the others by one of the functions.
  const bool splines = family == Family::tprs || family == Family::matern;
  const SerialIfSmall serial(double(controls_->n) * double(d) *
                             double(splines ? locations_->distinct : d));
  if (!basis::is_tensor(family)) {
    BasisOptions options = basis_;
    options.family = family;
    auto columns = shared_columns_ ? shared_columns_
                                   : basis::adapted_columns(*locations_, options,
                                                            controls_->weights, d, chooses_d);
    if (outcome_ && splines) shared_columns_ = columns;
    return std::make_unique<Model>(family, std::move(columns), *controls_, Factor::Extent::all,
                                   orthonormalize_);
  }

  if (chooses_d && is_orthogonal_grid()) d = controls_->n;
  if (!is_full_grid() || controls_->weights.size() > 0) Factor::check_memory(d);
  const bool automatic = basis_.family == Family::automatic;
  auto model = std::make_unique<Model>(
      family, basis::tensor_columns(box_, family, d), *controls_,
      automatic ? Factor::Extent::well_conditioned_part : Factor::Extent::all, orthonormalize_);
  if (model->factor().d() < (chooses_d ? std::min(d, kFewestChosen) : d)) return nullptr;
  return model;
}

const Model* Plan::model(Family family) const {
  Slot& slot = slots_[static_cast<int>(family)];
  if (!slot.built) {
    const auto lock = interruptible_lock(slot.mutex);
    if (!slot.built) slot.model = build(family);
    slot.built = true;
  }
  return slot.model.get();
}

// They inflate the variance of correlated candidates, and let chance ones through the screen.
bool Plan::trims_d(const Model& model, const VoteOptions& options) const {
  const bool correlated = basis::is_tensor(model.family()) && !model.factor().is_orthogonal();
  return basis_.d == 0 && (correlated || options.bandwidth_rule != BandwidthRule::automatic);
}

Index Plan::least_d(const Model& model) const { return std::min(kFewestChosen, most_d(model)); }

Index Plan::most_d(const Model& model) const {
  return std::min(model.factor().d(), basis_.d > 0 ? basis_.d : default_d(model.family()));
}

double Plan::work(const Model& model) const {
  constexpr double kVotePerFunction = 1000;
  const auto d = double(most_d(model));
  // Correlated votes are weighed by an iteration, of which each step multiplies by the factor.
  const double weighing = model.factor().is_orthogonal() ? 0 : 10 * d;
  return (double(controls_->n) + kVotePerFunction + weighing) * d;
}

std::vector<Note> Plan::notes(const Model& model) const {
  std::vector<Note> all = locations_ ? locations_->notes : std::vector<Note>{};
  for (const auto* more : {&controls_->notes, &model.factor().traits().notes}) {
    all.insert(all.end(), more->begin(), more->end());
  }
  return all;
}

}  // namespace basisvoting::detail
