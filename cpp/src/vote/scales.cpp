#include "vote/scales.hpp"

#include <array>

namespace basisvoting::vote {

void ScaleModel::describe(Bands& bands) {
  places_.fill(1, 1);
  for (const Band& band : bands.list) places_.push_back(places_.back() + band.all.count);
  spectrum_.set_bands(places_);
  power_.clear();
  for (const Band& band : bands.list) power_.push_back(bands.power(band));
  spectrum_.spatial_share(power_, x_share_);
  power_.clear();
  for (const Band& band : bands.list) power_.push_back(band.scatter);
  spectrum_.spatial_share(power_, y_share_);

  rows_.clear();
  const double end = places_.back(), depth = std::log(end / std::sqrt(places_[1]));
  for (Index k = 0; k < power_.count(); ++k) {
    Band& band = bands.list[static_cast<std::size_t>(k)];
    if (!bands.is_used(band)) continue;
    Row row{&band, std::sqrt(places_[k] * places_[k + 1]), x_share_[k], 0, 0, 0, 0};
    // If a part of x is the confounder, the bias and the votes' variance both grow with that part.
    const double vote_variance = band.scatter * band.taken.count / band.taken.aa;
    row.local = vote_variance * std::pow(x_share_[k] * y_share_[k], kShareExponent);
    row.fading = row.x_share * std::sqrt(std::log(end / row.place) / depth);
    row.broad = row.x_share / row.place;
    if (!rows_.empty()) row.link = std::pow(rows_.back().place / row.place, 1 / kBiasMemory);
    rows_.push_back(row);
  }
}

ScaleModel::Solution ScaleModel::solve(double factor, double Row::* size) {
  const Index count = rows_.count();
  lower_.fill(count * count);
  ones_.fill(count, 1);
  slopes_.fill(count);
  // Cholesky's factor, row by row, with both right-hand sides carried along.
  double log_determinant = 0;
  for (Index i = 0; i < count; ++i) {
    const Row& row = rows_[i];
    double* lower = &lower_[i * count];
    double covariance = square(factor) * (row.*size);
    for (Index j = i; j >= 0; --j) {
      lower[j] = covariance * (rows_[j].*size);
      covariance *= rows_[j].link;
    }
    const double own = row.band->sampling_variance() + square(row.local);
    slopes_[i] = row.band->slope();
    for (Index j = 0; j < i; ++j) {
      const double* above = &lower_[j * count];
      lower[j] = (lower[j] - std::inner_product(lower, lower + j, above, 0.0)) / above[j];
      lower[i] -= square(lower[j]);
      ones_[i] -= lower[j] * ones_[j];
      slopes_[i] -= lower[j] * slopes_[j];
    }
    lower[i] = std::sqrt(std::max(lower[i], 0.0) + own);
    ones_[i] /= lower[i];
    slopes_[i] /= lower[i];
    log_determinant += 2 * std::log(lower[i]);
  }

  const double information = dot(ones_, ones_), beta = dot(ones_, slopes_) / information;
  double misfit = 0;
  for (Index i = 0; i < count; ++i) misfit += square(slopes_[i] - beta * ones_[i]);
  for (Index i = count - 1; i >= 0; --i) {
    for (Index j = i + 1; j < count; ++j) ones_[i] -= lower_[j * count + i] * ones_[j];
    ones_[i] /= lower_[i * count + i];
  }
  for (const double value : ones_) weights_.push_back(value / information);
  return {beta, 1 / information, -(log_determinant + std::log(information) + misfit) / 2};
}

void ScaleModel::estimate(Bands& bands, Inference& out) {
  describe(bands);
  out.beta = out.se = out.unit_bias = out.influence.variance = 0;
  out.dof = 1;
  if (rows_.empty()) return;

  // When x is nearly the confounder, least squares leaves a residual that understates the bias.
  double unit = 1;
  for (const Row& row : rows_) {
    const double error = std::sqrt(row.band->sampling_variance());
    unit = std::max(unit, std::abs(row.band->slope()) - kWindow * error);
  }
  weights_.clear();
  const std::array solutions = {solve(0, &Row::broad), solve(kBroadSize, &Row::broad),
                                solve(kCoherentSize, &Row::local),
                                solve(unit * kFadingSize, &Row::fading)};
  constexpr std::array kOdds = {kMildOdds, kMildOdds, 1.0, 1.0};
  posterior_.clear();
  for (std::size_t p = 0; p < kOdds.size(); ++p) {
    posterior_.push_back(solutions[p].log_likelihood + std::log(kOdds[p]));
  }
  normalise_logs(posterior_);

  double uncertainty = 0;
  for (Index i = 0; i < rows_.count(); ++i) {
    Band& band = *rows_[i].band;
    for (Index p = 0; p < posterior_.count(); ++p) {
      band.weight += posterior_[p] * weights_[p * rows_.count() + i];
    }
    out.beta += band.weight * band.slope();
    const double variance = square(band.weight) * band.sampling_variance();
    out.influence.variance += variance;
    uncertainty += square(variance) / std::max(band.all.count - 1, 1.0);
    out.unit_bias +=
        band.weight * std::sqrt(rows_[i].x_share * band.scatter * band.taken.count / band.taken.aa);
  }
  double variance = 0;
  for (Index p = 0; p < posterior_.count(); ++p) {
    const Solution& solution = solutions[static_cast<std::size_t>(p)];
    variance += posterior_[p] * (solution.variance + square(solution.beta - out.beta));
  }
  out.se = std::sqrt(variance);
  out.unit_bias = std::abs(out.unit_bias);
  // Satterthwaite's degrees of freedom, for the bands' scatters being estimates.
  out.dof = std::max(std::min(square(variance) / uncertainty, bands.dimension() - 1), 1.0);
}

}  // namespace basisvoting::vote
