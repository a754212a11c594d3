#include "vote/mixture.hpp"

#include <cmath>
#include <limits>

#include "base/parallel.hpp"
#include "vote/probes.hpp"

namespace basisvoting::vote {
namespace {

/// The density left for strays, where a lone bloc's peak is 1.
constexpr double kStrayDensity = 1e-4;
/// Each bloc holds this share of the voters, and all of them together the second.
constexpr double kMinShare = 0.08, kMinExplained = 0.95;
/// In standard errors of a typical vote. Blocs fitted to an even spread come out about 3.2 apart.
constexpr double kMinSeparation = 3.7;
/// Residuals with heavier tails than this are not a few large blocs side by side.
constexpr double kMaxKurtosis = 5;
constexpr Index kMinVoters = 24, kMaxSearched = 2048;

bool distinct(const Mixture::Model& model, double voters) {
  double explained = 0;
  for (int k = 0; k < model.count; ++k) {
    const Mixture::Component& one = model.components[k];
    if (one.size < std::max(kMinShare * voters, 5.0)) return false;
    explained += one.size;
    for (int l = 0; l < k; ++l) {
      const Mixture::Component& other = model.components[l];
      const double power = (one.information + other.information) / (one.size + other.size);
      const double gap = square(one.centre - other.centre) * power / model.variance;
      if (gap < square(kMinSeparation)) return false;
    }
  }
  return explained >= kMinExplained * voters;
}

}  // namespace

Votes Mixture::thin(Votes votes) {
  if (votes.count <= kMaxSearched) return votes;
  const auto count = static_cast<std::size_t>(votes.count);
  const std::size_t stride = scattering_stride(count);
  double *a = room(thin_a_, kMaxSearched), *b = room(thin_b_, kMaxSearched);
  std::size_t j = 0;
  for (Index i = 0; i < kMaxSearched; ++i, j = (j + stride) % count) {
    a[i] = votes.a[j];
    b[i] = votes.b[j];
  }
  return {a, b, kMaxSearched};
}

// Evenly over the bulk of the votes, which treats both directions of t alike.
Mixture::Model Mixture::seed(int count, double variance, double voters) const {
  const std::size_t margin = probes_.size() / 16;
  const double low = probes_[margin], high = probes_[probes_.size() - 1 - margin];
  Model model;
  model.count = count;
  model.variance = variance / (count * count);
  for (int k = 0; k < count; ++k) {
    const double position = count == 1 ? 0.5 : (k + 0.25) / (count - 0.5);
    model.components[k] = {low + position * (high - low), voters / count, 0};
  }
  return model;
}

/// Sets each component's row of memberships_, and totals_ to the density of each vote.
void Mixture::assign(Votes votes, const Model& model) {
  poll_interrupt();
  const Index m = votes.count;
  double *memberships = room(memberships_, model.count * m), *totals = room(totals_, m);
  std::fill_n(totals, m, kStrayDensity);
  for (int k = 0; k < model.count; ++k) {
    double* row = memberships + k * m;
    kernels().weigh(Kernel::gaussian, votes.a, votes.b, m, model.components[k].centre,
                    std::sqrt(model.variance), row);
    const double share = model.components[k].size / real(m);
    for (Index j = 0; j < m; ++j) totals[j] += row[j] *= share;
  }
  for (int k = 0; k < model.count; ++k) {
    for (Index j = 0; j < m; ++j) memberships[k * m + j] /= totals[j];
  }
}

/// Expectation-maximisation, until no centre moves by `tolerance` standard errors.
void Mixture::improve(Votes votes, Model& model, int rounds, double tolerance) {
  const Index m = votes.count;
  for (int round = 0; round < rounds; ++round) {
    assign(votes, model);
    double size = 0, scatter = 0, movement = 0;
    for (int k = 0; k < model.count; ++k) {
      Component& component = model.components[k];
      const WindowSums sums = kernels().weighted_sums(votes.a, votes.b, memberships_.data() + k * m,
                                                      m, component.centre);
      if (!(sums.size > 1e-3)) {
        model.log_likelihood = -std::numeric_limits<double>::infinity();
        return;
      }
      component = {component.centre + sums.pull / sums.information, sums.size, sums.information};
      size += sums.size;
      scatter += sums.scatter;
      movement = std::max(movement, square(sums.pull) / sums.information);
    }
    const double previous = model.variance;
    model.variance = std::max(scatter / size, floor_);
    movement = std::max(movement / previous, size * square(model.variance / previous - 1));
    if (movement < square(tolerance)) break;
  }
  for (int k = 1; k < model.count; ++k) {
    if (model.components[k].size > model.components[0].size) {
      std::swap(model.components[0], model.components[k]);
    }
  }
  assign(votes, model);
  model.log_likelihood = -real(m) / 2 * std::log(model.variance);
  for (Index j = 0; j < m; ++j) model.log_likelihood += std::log(totals_.data()[j]);
}

bool Mixture::fit(Votes all, const Noise& noise) {
  if (all.count < kMinVoters) return false;
  const Votes votes = thin(all);
  const double m = real(votes.count);
  double information = 0, pull = 0, second = 0, fourth = 0;
  for (Index j = 0; j < votes.count; ++j) {
    information += square(votes.a[j]);
    pull += votes.a[j] * votes.b[j];
  }
  const double mean = pull / information;
  for (Index j = 0; j < votes.count; ++j) {
    const double squared = square(votes.residual(j, mean));
    second += squared / m;
    fourth += square(squared) / m;
  }
  floor_ = noise.floor(mean);
  if (second <= 4 * floor_ || fourth > kMaxKurtosis * square(second)) return false;

  choose_probes(votes, kMaxSearched, probes_);
  std::sort(probes_.begin(), probes_.end());
  // Schwarz's criterion: a bloc costs two parameters.
  double best = -std::numeric_limits<double>::infinity();
  model_.count = 1;
  for (int count = 1; count <= std::min(kMaxBlocs, model_.count + 3); ++count) {
    Model model = seed(count, second, m);
    improve(votes, model, 25, 0.1);
    const double score = model.log_likelihood - count * std::log(m);
    if (score <= best) continue;
    best = score;
    model_ = model;
  }
  if (model_.count < 2) return false;
  for (Component& component : model_.components) component.size *= real(all.count) / m;
  improve(all, model_, all.count > 1 << 16 ? 30 : 200, 1e-8);
  return std::isfinite(model_.log_likelihood) && distinct(model_, real(all.count));
}

// The observed information against the variance of the weighted mean with its weights held fixed.
double Mixture::overlap_cost(Votes votes) const {
  const double* in = membership();
  const Component& bloc = model_.components[0];
  double missing = 0, fixed = 0;
  for (Index j = 0; j < votes.count; ++j) {
    missing += in[j] * (1 - in[j]) * square(votes.a[j] * votes.residual(j, bloc.centre));
    fixed += square(in[j] * votes.a[j]);
  }
  const double observed =
      std::max(bloc.information - missing / model_.variance, bloc.information / 8);
  return square(bloc.information) / (observed * fixed);
}

}  // namespace basisvoting::vote
