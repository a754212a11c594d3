#include "vote/diffuse.hpp"

#include <cmath>
#include <limits>

#include "base/parallel.hpp"
#include "vote/kernels.hpp"
#include "vote/probes.hpp"

namespace basisvoting::vote {
namespace {

/// A band holds at least this many voters, and grows with the number before it.
constexpr double kMinBand = 16, kBandGrowth = 0.25;
/// A band counts half when its power in x is this share of the average function's.
constexpr double kFaintPower = 0.01;
/// A voter counts half in its band's scale when its a^2 is this share of the band's mean.
constexpr double kVaguePower = 0.25;
constexpr double kBroadest = 2;
/// The squared scale of Student's t on 2 degrees of freedom fitted to a standard normal sample.
constexpr double kScaleOfNormal = 0.54;
/// The standard errors by which a narrower kernel must show that the broad estimate is no peak.
constexpr double kSignificance = 3;

}  // namespace

void DiffuseVote::Band::rescale(double new_variance) {
  variance = new_variance;
  weight = prominence * std::sqrt(power / variance);
}

void DiffuseVote::form_bands(const Ballot& ballot) {
  const double m = real(votes_.count);
  const auto next = [](double edge) { return edge + std::max(kMinBand, kBandGrowth * edge); };
  double end = kMinBand;
  while (next(end) <= m) end = next(end);

  double total = 0;
  for (Index j = 0; j < votes_.count; ++j) total += square(votes_.a[j]);
  const double faint = kFaintPower * total / real(ballot.d);
  double* heed = room(heed_, votes_.count);
  bands_.clear();
  Index first = 0;
  for (double edge = kMinBand; edge <= end; edge = next(edge)) {
    Band band{first, static_cast<Index>(std::lround(edge / end * m)) - first};
    double power = 0;
    for (Index j = first; j < first + band.count; ++j) power += square(votes_.a[j]);
    power /= real(band.count);
    band.power = power;
    band.prominence = power / (power + faint);
    // The scale heeds the voters that carry information, not those that would fit anywhere.
    for (Index j = first; j < first + band.count; ++j) {
      band.heed += heed[j] = square(votes_.a[j]) / (square(votes_.a[j]) + kVaguePower * power);
    }
    bands_.push_back(band);
    first += band.count;
  }
  outside_ = {};
  if (noise_.xx > noise_.x_floor) {
    outside_.count = std::min(ballot.d, ballot.residual_dof);
    outside_.power = noise_.xx;
    outside_.prominence = noise_.xx / (noise_.xx + faint);
  }
}

// Of the bands' own slopes, the one with the best Gaussian likelihood when each has its own scale.
double DiffuseVote::choose_start() {
  for (Band& band : bands_) {
    band.information = band.pull = band.variance = 0;
    for (Index j = band.first; j < band.first + band.count; ++j) {
      band.information += square(votes_.a[j]);
      band.pull += votes_.a[j] * votes_.b[j];
      band.variance += square(votes_.b[j]);
    }
  }
  const auto variance = [&](const Band& band, double t) {
    const double sum = band.variance - t * (2 * band.pull - t * band.information);
    return std::max(sum, 1e-12 * band.variance) / real(band.count) + noise_.floor(t);
  };
  double start = 0, least = std::numeric_limits<double>::infinity();
  const auto consider = [&](double t) {
    double loss = outside_.prominence * real(outside_.count) * std::log(noise_.variance(t));
    for (const Band& band : bands_) {
      loss += band.prominence * real(band.count) * std::log(variance(band, t));
    }
    if (loss >= least) return;
    least = loss;
    start = t;
  };
  for (const Band& band : bands_) consider(band.pull / band.information);
  if (outside_.count > 0) consider(noise_.xy / noise_.xx);
  for (Band& band : bands_) band.rescale(kScaleOfNormal * variance(band, start));
  outside_.rescale(kScaleOfNormal * noise_.variance(start));
  return start;
}

double DiffuseVote::width(const Band& band) const {
  return bandwidth_ * canonical_width(kernel_) * std::sqrt(band.variance);
}

void DiffuseVote::weigh(double t, double* out) const {
  if (votes_.count > 4096) poll_interrupt();
  for (const Band& band : bands_) {
    kernels().weigh(kernel_, votes_.a + band.first, votes_.b + band.first, band.count, t,
                    width(band), out + band.first);
  }
}

/// The mean height of the Gaussian kernel over the residuals outside the basis, were they normal.
double DiffuseVote::outside_height(double t) const {
  return 1 / std::sqrt(1 + noise_.variance(t) / (square(bandwidth_) * outside_.variance));
}

/// The kernel-weighted mean of the votes about t. `rescale` also takes a step for the bands'
/// scales.
double DiffuseVote::step(double t, bool rescale) {
  double* k = kernel_weights_.data();
  weigh(t, k);
  if (rescale) outside_.rescale(kScaleOfNormal * noise_.variance(t));
  const double height = outside_height(t);
  const double voice =
      outside_.weight * real(outside_.count) * square(height) * height / outside_.variance;
  double information = outside_.information = voice * noise_.xx;
  double pull = outside_.pull = voice * (noise_.xy - t * noise_.xx);
  for (Band& band : bands_) {
    const Index j = band.first;
    const BandSums sums = kernels().band_sums(votes_.a + j, votes_.b + j, heed_.data() + j, k + j,
                                              band.count, t, band.variance);
    information += band.information = band.weight / band.variance * sums.information;
    pull += band.pull = band.weight / band.variance * sums.pull;
    if (rescale) band.rescale(3 * sums.scatter / band.heed + noise_.floor(t));
  }
  return information > 0 ? t + pull / information : t;
}

double DiffuseVote::climb(double t, bool rescale) {
  const int rounds = votes_.count > 1 << 16 ? 60 : 400;
  for (int round = 0, calm = 0; round < rounds && calm < 2; ++round) {
    const double next = step(t, rescale);
    double information = outside_.information, weight = outside_.weight;
    for (const Band& band : bands_) {
      information += band.information;
      weight += band.weight;
    }
    calm = square(next - t) * information < 1e-18 * weight ? calm + 1 : 0;
    t = next;
  }
  return t;
}

/// By how many standard errors the density at `challenger` exceeds that at `holder`.
double DiffuseVote::significance(double challenger, double holder) {
  double *gained = kernel_weights_.data(), *lost = room(other_weights_, votes_.count);
  weigh(challenger, gained);
  weigh(holder, lost);
  double sum = outside_.weight * real(outside_.count) *
               (outside_height(challenger) - outside_height(holder));
  double squares = 0;
  for (const Band& band : bands_) {
    for (Index j = band.first; j < band.first + band.count; ++j) {
      const double change = band.weight * (gained[j] - lost[j]);
      sum += change;
      squares += change * change;
    }
  }
  return squares > 0 ? sum / std::sqrt(squares) : 0;
}

// A wide kernel merges overlapping blocs and lands between them; narrower ones tell them apart.
double DiffuseVote::sharpen(double t) {
  choose_probes(votes_, 64, probes_);
  double accepted = bandwidth_;
  for (int halving = 0; halving < 3; ++halving) {
    bandwidth_ /= 2;
    double peak = t, height = 0;
    for (const double probe : probes_) {
      if (votes_.count > 4096) poll_interrupt();
      double here = outside_.weight * real(outside_.count) * outside_height(probe);
      for (const Band& band : bands_) {
        const double reach =
            width(band) * canonical_width(Kernel::biweight) / canonical_width(kernel_);
        here += band.weight * kernels().support(votes_.a + band.first, votes_.b + band.first,
                                                band.count, probe, reach);
      }
      if (here <= height * (1 + 1e-9)) continue;
      height = here;
      peak = probe;
    }
    const double lead = significance(peak, t);
    if (lead < 1) continue;
    // Votes scattered evenly about t would be as dense at the peak's mirror image.
    const bool overturned = accepted < kBroadest || lead >= kSignificance ||
                            significance(peak, 2 * t - peak) >= kSignificance;
    if (!overturned) continue;
    t = climb(peak, false);
    accepted = bandwidth_;
  }
  bandwidth_ = accepted;
  return t;
}

DiffuseVote::Result DiffuseVote::assess(double t, double redundancy) const {
  const double* k = kernel_weights_.data();
  double information = outside_.information;
  double disagreement = std::abs(outside_.pull);
  for (const Band& band : bands_) {
    information += band.information;
    disagreement += std::abs(band.pull);
  }
  // Weights are scaled so that the estimate is t plus the sum of weight * a * residual.
  double scatter = 0, sandwich = 0, share_squares = 0;
  if (outside_.count > 0) {
    const double share = outside_.information / information;
    scatter = share * noise_.variance(t) / noise_.xx;
    sandwich = share * scatter / noise_.dof;
    share_squares = square(share) / noise_.dof;
  }
  for (const Band& band : bands_) {
    for (Index j = band.first; j < band.first + band.count; ++j) {
      const double weight = band.weight / band.variance / information * k[j];
      const double squared = square(votes_.residual(j, t)) + noise_.floor(t);
      scatter += weight * squared;
      sandwich += square(weight * votes_.a[j]) * squared;
      share_squares += square(weight * square(votes_.a[j]));
    }
  }
  // The kernel's weights follow the estimate, which widens its error by about this much.
  const double feedback = 1 + 1 / (kScaleOfNormal * square(bandwidth_));
  const double sampling = redundancy * square(feedback) * sandwich;
  // 1.25 turns a mean absolute deviation into a standard deviation.
  const double between_bands = square(1.25 * disagreement / information);
  const double hidden = square(kHiddenCorrelation) * scatter;
  return {t, std::sqrt(sampling + between_bands + hidden), std::max(1.0, 1 / share_squares - 1), t};
}

DiffuseVote::Result DiffuseVote::run(const Ballot& ballot, const Electorate& electorate,
                                     Kernel kernel) {
  votes_ = electorate.votes();
  noise_ = electorate.noise();
  kernel_ = kernel;
  bandwidth_ = kBroadest;
  room(kernel_weights_, votes_.count);
  form_bands(ballot);
  const double broad = climb(choose_start(), true);
  Result result = assess(broad, electorate.redundancy());
  result.beta = sharpen(broad);
  return result;
}

void DiffuseVote::describe(double* weights, double* widths) const {
  for (const Band& band : bands_) {
    std::fill_n(weights + band.first, band.count, band.weight);
    std::fill_n(widths + band.first, band.count, width(band));
  }
}

}  // namespace basisvoting::vote
