#include "vote/spectrum.hpp"

namespace basisvoting::vote {

constexpr Index kCurves = kDecays * kCrossings;

void normalise_logs(Doubles& values) {
  const double top = *std::max_element(values.begin(), values.end());
  for (double& value : values) value -= top;
  kernels().exp(values.data(), values.count());
  const double factor = 1 / std::accumulate(values.begin(), values.end(), 0.0);
  for (double& value : values) value *= factor;
}

// A curve is ((crossing + shoulder) / (index + shoulder))^decay, averaged over each band.
void Spectrum::set_bands(const Doubles& places) {
  if (places == places_) return;
  places_ = places;
  const Index bands = places.count() - 1;
  coarse_ = Index(kCoarseShare * real(bands));
  const Index fine = bands - coarse_;
  trust_.fill(fine);
  for (Index k = 0; k < fine; ++k) {
    trust_[k] = 1 / (1 / (places[coarse_ + k + 1] - places[coarse_ + k]) + 1 / kSpectrumTrust);
  }
  total_trust_ = std::accumulate(trust_.begin(), trust_.end(), 0.0);

  white_.fill(fine * kCurves);
  normalizer_.fill(kCurves);
  const double shoulder = real(kNarrowestBand);
  const double farthest = kFarthestCrossing * std::sqrt(places[bands - 1] * places[bands]);
  Doubles mean;
  mean.fill(fine);
  for (Index i = 0; i < kDecays; ++i) {
    const double decay = std::pow(kBandGrowth, real(i)), rise = 1 - decay;
    for (Index k = 0; k < fine; ++k) {
      const double low = places[coarse_ + k] + shoulder, high = places[coarse_ + k + 1] + shoulder;
      const double area =
          i == 0 ? std::log(high / low) : (std::pow(high, rise) - std::pow(low, rise)) / rise;
      mean[k] = area / (high - low);
    }
    for (Index c = 0; c < kCrossings; ++c) {
      const double crossing = std::pow(farthest, real(c) / real(kCrossings - 1));
      const double height = std::pow(crossing + shoulder, decay);
      for (Index k = 0; k < fine; ++k) {
        white_[k * kCurves + i * kCrossings + c] = 1 / (1 + height * mean[k]);
        normalizer_[i * kCrossings + c] += trust_[k] * std::log1p(height * mean[k]);
      }
    }
  }
}

void Spectrum::spatial_share(const Doubles& power, Doubles& share) {
  posterior_.fill(kCurves);
  for (Index k = 0; k < trust_.count(); ++k) {
    const double weight = trust_[k] * power[coarse_ + k], *white = &white_[k * kCurves];
    for (Index c = 0; c < kCurves; ++c) posterior_[c] += weight * white[c];
  }
  kernels().log(posterior_.data(), kCurves);
  for (Index c = 0; c < kCurves; ++c) {
    posterior_[c] = -(total_trust_ * posterior_[c] + normalizer_[c]) / 2;
  }
  normalise_logs(posterior_);

  share.resize(power.size());
  double white = 1;
  for (Index k = 0; k < trust_.count(); ++k) {
    white = std::inner_product(posterior_.begin(), posterior_.end(), &white_[k * kCurves], 0.0);
    share[coarse_ + k] = std::max(1 - white, 0.0);
  }
  for (Index k = 0; k < coarse_; ++k) {
    share[k] = std::max(1 - white * power.back() / power[k], share[coarse_] / 2);
  }
  const double leak = kLeakage / (places_.back() - 1);
  for (Index k = 0; k < share.count(); ++k) share[k] += (1 - share[k]) * leak / (leak + power[k]);
}

}  // namespace basisvoting::vote
