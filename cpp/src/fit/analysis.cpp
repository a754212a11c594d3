#include "fit/analysis.hpp"

#include <algorithm>
#include <cmath>

#include "design/kernels.hpp"
#include "linalg/kernels.hpp"

namespace basisvoting::fit {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

class FrameCovariance : public vote::Covariance {
 public:
  explicit FrameCovariance(const design::Frame& frame) : frame_(frame) {}

  void apply(Index size, Index count, const double* in, double* out) const override {
    frame_.apply_covariance(Matrix::Map(in, size, count), Matrix::Map(out, size, count));
  }

 private:
  const design::Frame& frame_;
};

}  // namespace

VoteOptions in_units(VoteOptions options, vote::Units units) {
  if (options.bandwidth_rule == BandwidthRule::fixed) {
    options.bandwidth = std::clamp(options.bandwidth / units.scale, 1e-150, 1e150);
  }
  return options;
}

void conclude(const vote::Inference& inference, double variance_ratio, vote::Units units,
              const VoteOptions& options, Estimate& estimate) {
  const bool representable = std::isfinite(units.offset) && std::isnormal(units.scale);
  if (representable) vote::conclude(inference, variance_ratio, units, options, estimate);
  if (!representable || !std::isfinite(estimate.ci_high - estimate.ci_low)) {
    estimate.failure = Failure::out_of_range;
  }
}

void describe(const vote::Inference& inference, const ConstRef& x, const ConstRef& y,
              vote::Units units, Fit& fit) {
  const auto [offset, scale] = units;
  fit.candidates.resize(x.rows());
  for (Index j = 0; j < x.rows(); ++j) {
    fit.candidates[j] = x(j, 0) == 0 ? kNaN : offset + scale * (y(j, 0) / x(j, 0));
  }
  fit.voters = inference.voters;
  fit.vote_weights = inference.weights;
  fit.vote_widths = inference.widths;
  for (double& width : fit.vote_widths) width *= scale;
  fit.modes = inference.blocs;
  for (Bloc& bloc : fit.modes) {
    bloc.location = offset + scale * bloc.location;
    bloc.se *= scale;
  }
  fit.scales = inference.scales;
  for (Scale& band : fit.scales) {
    band.slope = offset + scale * band.slope;
    band.ols_slope = offset + scale * band.ols_slope;
    band.se *= scale;
  }
}

vote::Units Analysis::units() const {
  const double ratio = sample_->y.scale / sample_->x.scale;
  return {ratio * sample_->slope, ratio * (sample_->normalizer[0] / sample_->normalizer[1])};
}

bool Analysis::run(const design::Model& model, const std::shared_ptr<const design::Frame>& frame,
                   const design::Sample& sample, const ConstRef& z, const VoteOptions& options,
                   vote::Extras extras, vote::Estimator& estimator) {
  model_ = &model;
  if (frame_ != frame) frame_ = frame;  // Threads would contend for the count of its owners.
  sample_ = &sample;
  const Index d = frame_->d();
  const Eigen::Array2d& normalizer = sample.normalizer;
  const linalg::Kernels& fast = linalg::kernels();
  coordinates_.resize(d, 2);
  for (const Index a : {0, 1})
    fast.affine(d, normalizer[a], 0, z.col(a).data(), &coordinates_(0, a));
  frame_->fit_covariates(coordinates_);
  if (!frame_->has_identity_map()) {
    mapped_.resize(d, 2);
    frame_->to_coefficients(coordinates_, mapped_);
  }

  const FrameCovariance covariance(*frame_);
  vote::Coefficients data;
  data.d = d;
  data.x = data.support_x = &coefficients()(0, 0);
  data.y = &coefficients()(0, 1);
  data.variance = data.support_variance = frame_->variance.data();
  data.covariance = frame_->has_diagonal_covariance() ? nullptr : &covariance;
  data.orthonormal_x = &coordinates_(0, 0);
  data.orthonormal_y = &coordinates_(0, 1);
  data.eligible = frame_->eligible.data();
  Vector support;
  if (frame_->is_projection()) {
    support.resize(d);
    frame_->to_least_squares(coordinates_.col(0), support);
    data.support_x = support.data();
    data.support_variance = frame_->least_squares_variance.data();
  }

  const auto dot = fast.dot;
  const auto residual = [&](Index a, Index b) {
    return normalizer[a] *
           (sample.products(a, b) * normalizer[b] - dot(d, z.col(a).data(), &coordinates_(0, b)));
  };
  data.residual_xx = residual(0, 0);
  data.residual_xy = residual(0, 1);
  data.residual_yy = residual(1, 1);
  data.residual_dof = frame_->residual_dof;
  const design::Factor& factor = model.factor();
  const auto divisor = double(data.residual_dof > 0 ? data.residual_dof : model.controls().n);
  const auto variance_floor = [&](Index a) {
    const double size = std::max(1.0, dot(d, &coordinates_(0, a), &coordinates_(0, a)));
    const double rounding = factor.coordinate_rounding + sample.rounding[a] * normalizer[a];
    return factor.square_rounding * size / divisor + rounding * rounding;
  };
  data.x_variance_floor = variance_floor(0);
  // Where counts are all zero they show no noise, and local functions there would agree exactly.
  const double least_noise =
      std::sqrt(model.controls().least_variance) * normalizer[1] / sample.y.scale;
  data.y_variance_floor = variance_floor(1) + least_noise * least_noise;

  return estimator.infer(data, in_units(options, units()), extras, inference_);
}

bool Analysis::keeps_quiet_functions() const {
  return inference_.influence.orthonormal || frame_->has_identity_map();
}

void Analysis::check_coordinates(Ref out) const {
  const Index d = frame_->d();
  const vote::Influence& influence = inference_.influence;
  out.bottomRows(out.rows() - d).setZero();
  auto weights = out.col(0).head(d);
  if (influence.orthonormal) {
    std::copy_n(influence.inside.data(), d, weights.data());
  } else {
    frame_->to_coordinates(Vector::Map(influence.inside.data(), d), weights);
  }
  frame_->fit_covariates(weights);
  const linalg::Kernels& fast = linalg::kernels();
  const double* x = coordinates_.data();
  // The part of x outside the basis is x, which variance_ratio adds, less this.
  fast.axpy(d, -influence.outside, x, weights.data());
  double* confounder = &out(0, 1);
  std::copy_n(coordinates_.col(1).data(), d, confounder);
  fast.axpy(d, -inference_.beta, x, confounder);
  // Functions that carry only noise stay in the residual, which at d = n has nothing else.
  if (keeps_quiet_functions()) fast.times(d, influence.loud.data(), confounder, confounder);
}

double Analysis::variance_ratio(const ConstRef& columns, Ref fields) const {
  const design::Controls& controls = model_->controls();
  const Eigen::Array2d& normalizer = sample_->normalizer;
  controls.regress_out(fields);
  const design::Blend influence{&fields(0, 0), inference_.influence.outside * normalizer[0], 0};
  const design::Blend noise{&fields(0, 1), inference_.beta * normalizer[0], -normalizer[1]};
  const design::Squares squares =
      design::kernels().squares(controls.n, controls.weights_or_null(), columns.col(0).data(),
                                columns.col(1).data(), influence, noise);
  const double independent = squares.first * squares.second / static_cast<double>(controls.counted);
  if (!(independent > 0)) return 1;
  const double excess = squares.product / independent - 1;

  // Fitting mixes each residual with the others, which dilutes the excess by the share fitted.
  Index free = frame_->residual_dof;
  if (const Index d = frame_->d(); keeps_quiet_functions()) {
    free += d - static_cast<Index>(linalg::kernels().sum(d, inference_.influence.loud.data()));
  }
  if (free == 0) return 1;
  constexpr double kLeastShare = 1.0 / 3;
  return 1 + std::max(excess, 0.0) / std::max(double(free) / double(controls.counted), kLeastShare);
}

Estimate Analysis::conclude(double variance_ratio, const VoteOptions& options) const {
  Estimate estimate;
  estimate.family = model_->family();
  estimate.d = frame_->d();
  estimate.orthonormalized = frame_->orthonormalized;
  fit::conclude(inference_, variance_ratio, units(), options, estimate);
  return estimate;
}

void Analysis::describe(Fit& fit) const {
  const Index d = frame_->d();
  fit.n = model_->controls().n;
  fit::describe(inference_, coefficients().col(0), coefficients().col(1), units(), fit);

  // The constant's candidate needs the means that centring removed.
  const basis::Traits& traits = model_->factor().traits();
  if (const Index j = traits.constant; j >= 0 && j < d) {
    const double length = traits.constant_sign * std::sqrt(static_cast<double>(fit.n));
    const Eigen::Array2d centred = coefficients().row(j).transpose().array() / sample_->normalizer;
    const double x = centred[0] + length * sample_->x.mean;
    const double y = centred[1] + sample_->slope * centred[0] + length * sample_->y.mean;
    fit.candidates[j] = x == 0 ? kNaN : sample_->y.scale / sample_->x.scale * (y / x);
  }
}

}  // namespace basisvoting::fit
