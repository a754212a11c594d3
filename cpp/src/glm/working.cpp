#include "glm/working.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "base/checks.hpp"
#include "base/parallel.hpp"
#include "glm/newton.hpp"
#include "vote/votes.hpp"

namespace basisvoting::glm {
namespace {

/// The penalties and alpha are tuned for at most this many steps, or until a step gains little.
constexpr int kTuningSteps = 10;
constexpr double kTuned = 0.1;
constexpr int kMostSteps = 100, kMostHalvings = 60;
constexpr double kConverged = 1e-9;
/// The power that counts as signal lies this many standard errors above the noise. Fitting the rest
/// would let each weight follow its own row's noise.
constexpr double kEvidence = 1;
/// With less information, a standard deviation of x has an effect of unknown size and sign.
constexpr double kLeastInformation = 1e-6;
constexpr double kFewEvents = 10, kLeastBinaryDispersion = 0.5, kLoose = 2;

/// A penalised fit of the means, with a ridge for each band of functions.
class MeanFit {
 public:
  MeanFit(const Outcome& outcome, const design::Model& model, Index d, const Array& y,
          const Array& weights)
      : outcome_(outcome),
        model_(model),
        y_(y),
        weights_(weights),
        eta_(outcome.offset()),
        theta_(Array::Zero(d)),
        signal_(Array::Zero(d)) {
    if (model.controls().intercept) eta_ += outcome.null_intercept(y, weights);
    vote::band_edges(d, edges_);
  }

  /// `x` has unit variance.
  Failure run(const Array& x) {
    bool tuning = true;
    for (int count = 0; count < kMostSteps; ++count) {
      poll_interrupt();
      if (tuning && outcome_.family() == OutcomeFamily::negative_binomial) tune_alpha();
      if (tuning && count > 0) tune_penalty();
      const Derivatives now = derivatives();
      const Step step =
          newton_step(model_, weights_, x, now, theta_.head(penalty_.size()), penalty_);
      const double rounding = 1e4 * kEpsilon * (weights_ * now.information).sum();
      if (!tuning && step.decrement < kConverged + 1e4 * kEpsilon * rounding) {
        return step.information < kLeastInformation ? Failure::separated : Failure::none;
      }
      if (!advance(step, rounding)) break;
      tuning = tuning && count + 1 < kTuningSteps && (count == 0 || step.decrement > kTuned);
    }
    return Failure::not_converged;
  }

  void write(WorkingData& out) const {
    const Derivatives now = derivatives();
    // Rows that the fit predicts with certainty, as in a category of zeros, say nothing.
    const Array information = weights_ * now.information;
    out.weights = (information.max(weights_ * now.score.abs()) > kConverged).select(information, 0);
    out.response =
        (out.weights.array() > 0).select(eta_ - outcome_.offset() + now.score / now.information, 0);
    add_spread(score_variance(now) / out.weights.mean(), out.notes);
  }

 private:
  Derivatives derivatives() const { return outcome_.derivatives(y_, eta_, alpha_); }

  /// The number of rows over the residual degrees of freedom.
  double inflation() const {
    const design::Controls& controls = model_.controls();
    const auto fitted = double(controls.covariates.cols() + controls.intercept -
                               controls.covariates_hold_constant + 1);
    const auto rows = double(controls.counted);
    return rows / std::max(rows - fitted - (signal_ / (1 + signal_)).sum(), 1.0);
  }

  /// The noise in a coordinate of the score. Unlike Pearson's statistic, it is not swayed by an
  /// event where next to none was expected.
  double score_variance(const Derivatives& now) const {
    return inflation() * (weights_ * now.score).square().mean();
  }

  void tune_alpha() {
    const Array mean = outcome_.derivatives(y_, eta_, 0).information;
    const Array excess = inflation() * (y_ - mean).square() - mean;
    for (int count = 0; count < kTuningSteps; ++count) {
      const Array trust = weights_ / (1 + alpha_ * mean).square();
      alpha_ = std::max((trust * excess).sum() / (trust * mean.square()).sum(), 0.0);
    }
  }

  /// Empirical Bayes, as if all rows had the typical weight.
  void tune_penalty() {
    const Derivatives now = derivatives();
    const double typical = (weights_ * now.information).mean();
    const double noise = std::max(score_variance(now), typical);
    const Array power = (typical * theta_ + project(model_, now.score, theta_.size())).square();
    Index used = 0;
    for (Index k = 0; k + 1 < edges_.count(); ++k) {
      const Index first = edges_[k], size = edges_[k + 1] - first;
      const double signal =
          power.segment(first, size).mean() / noise - 1 - kEvidence * std::sqrt(2 / double(size));
      signal_.segment(first, size) = std::max(signal, 0.0);
      if (signal > 0) used = first + size;
    }
    const Array dropped = (signal_ > 0).select(0, theta_);
    eta_ -= expand(model_, dropped.head(penalty_.size()));
    theta_ -= dropped;
    penalty_ = (signal_ > 0).select(typical / signal_, 0).head(used);
  }

  /// Takes as much of the step as improves the fit.
  bool advance(const Step& step, double rounding) {
    auto theta = theta_.head(penalty_.size());
    const auto objective = [&](double length) {
      return outcome_.loss(y_, eta_ + length * step.eta, alpha_, weights_) +
             (penalty_ * (theta + length * step.theta).square()).sum() / 2;
    };
    const double before = objective(0);
    for (int count = 0; count < kMostHalvings; ++count) {
      const double length = std::ldexp(1.0, -count);
      if (!(objective(length) <= before + rounding + 1e4 * kEpsilon * std::abs(before))) continue;
      eta_ += length * step.eta;
      theta += length * step.theta;
      return true;
    }
    return false;
  }

  void add_spread(double dispersion, std::vector<Note>& notes) const {
    const auto add = [&](bool warning, const auto&... parts) {
      notes.push_back({Note::Topic::outcome, warning, text(std::setprecision(3), parts...)});
    };
    if (outcome_.family() == OutcomeFamily::negative_binomial) {
      add(false, "The variance of y is about mean + ", alpha_, " mean^2.");
    } else if (!outcome_.is_binary()) {
      const bool is_loose = outcome_.family() == OutcomeFamily::poisson && dispersion > kLoose;
      add(false, "The variance of y is about ", dispersion, " times that of its family; the ",
          "interval allows for it",
          is_loose ? ", but negative_binomial may be more precise." : ".");
    } else if (dispersion < kLeastBinaryDispersion) {
      add(true,
          "The location all but separates the successes in y from the failures, so few rows "
          "inform the estimate and its interval may be too short; leave out the regions where y "
          "never varies, or lower d.");
    }
  }

  const Outcome& outcome_;
  const design::Model& model_;
  const Array &y_, &weights_;
  vote::Array<Index> edges_;
  Array eta_, theta_;
  /// Each function's prior variance over its sampling variance.
  Array signal_;
  /// Up to the last function with a signal.
  Array penalty_;
  double alpha_ = 0;
};

}  // namespace

WorkingData working_data(const Outcome& outcome, const design::Model& model, Index d,
                         design::Strided y, design::Strided x) {
  const design::Controls& controls = model.controls();
  const Index n = controls.n;
  Array weights = Array::Ones(n), counts(n);
  if (controls.weights.size() > 0) weights = controls.weights;
  for (Index i = 0; i < n; ++i) counts[i] = y.data[i * y.stride];

  WorkingData result;
  Matrix reduced(n, 2);
  const design::Sample sample = design::reduce(controls, y, x, reduced);
  result.failure =
      sample.failure != Failure::none ? sample.failure : outcome.check(counts, weights);
  if (result.failure != Failure::none) return result;

  MeanFit fit(outcome, model, d, counts, weights);
  result.failure = fit.run(reduced.col(0) * std::sqrt(double(n) / sample.products(0, 0)));
  if (result.failure != Failure::none) return result;
  fit.write(result);
  if (outcome.rarer_events(counts, weights) < kFewEvents) {
    result.notes.push_back(
        {Note::Topic::outcome, true,
         text("y has fewer than ", kFewEvents, " events, or trials without one, which is too few ",
              "for the estimate and its interval to be trusted; only more data can help.")});
  }
  return result;
}

}  // namespace basisvoting::glm
