#include "vote/spectrum.hpp"

namespace basisvoting::vote {

constexpr Index kCurves = kDecays * kCrossings;

void normalise_logs(Doubles& values) {
  const linalg::Kernels& fast = linalg::kernels();
  const Index count = values.count();
  fast.affine(count, 1, fast.extremes(count, values.data()).most, values.data(), values.data());
  numerics::kernels().exp(values.data(), count);
  fast.affine(count, 1 / fast.sum(count, values.data()), 0, values.data(), values.data());
}

// A curve is ((crossing + shoulder) / (index + shoulder))^decay, averaged over each band.
void Spectrum::set_bands(const Doubles& places) {
  if (places == places_) return;
  places_ = places;
  const Index bands = places.count() - 1;
  coarse_ = Index(kCoarseShare * real(bands));
  const Index fine = bands - coarse_;
  white_.fill(fine * kCurves);
  const double shoulder = real(kNarrowestBand);
  const double farthest = kFarthestCrossing * std::sqrt(places[bands - 1] * places[bands]);
  Doubles mean, crossings;
  for (Index c = 0; c < kCrossings; ++c) {
    crossings.push_back(std::pow(farthest, real(c) / real(kCrossings - 1)));
  }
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
      const double height = std::pow(crossings[c] + shoulder, decay);
      for (Index k = 0; k < fine; ++k) {
        white_[k * kCurves + i * kCrossings + c] = 1 / (1 + height * mean[k]);
      }
    }
  }
  log_white_ = white_;
  numerics::kernels().log(log_white_.data(), log_white_.count());
}

void Spectrum::spatial_share(const Doubles& power, Doubles& share) {
  const Index fine = power.count() - coarse_;
  posterior_.fill(kCurves);
  normalizer_.fill(kCurves);
  nearness_.fill(fine);
  double total_trust = 0;
  for (Index k = 0, band = coarse_; k < fine; ++k, ++band) {
    // A band far above the finest says little about the floor, and its own share is plain to see.
    nearness_[k] = 1 / (1 + square(std::max(std::log(power[band] / power.back()), 0.0)));
    const double trust =
        1 / (1 / (places_[band + 1] - places_[band]) + 1 / (kSpectrumTrust * nearness_[k]));
    linalg::kernels().axpy(kCurves, trust * power[band], &white_[k * kCurves], posterior_.data());
    linalg::kernels().axpy(kCurves, trust, &log_white_[k * kCurves], normalizer_.data());
    total_trust += trust;
  }
  numerics::kernels().log(posterior_.data(), kCurves);
  for (Index c = 0; c < kCurves; ++c) {
    posterior_[c] = (normalizer_[c] - total_trust * posterior_[c]) / 2;
  }
  normalise_logs(posterior_);

  const auto fitted_white = [&](Index k) {
    return linalg::kernels().dot(kCurves, posterior_.data(), &white_[k * kCurves]);
  };
  const double floor = fitted_white(fine - 1) * power.back();
  share.resize(power.size());
  for (Index k = 0, band = coarse_; k < fine; ++k, ++band) {
    const double white = nearness_[k] * fitted_white(k) + (1 - nearness_[k]) * floor / power[band];
    share[band] = std::max(1 - white, 0.0);
  }
  for (Index k = 0; k < coarse_; ++k) {
    share[k] = std::max(1 - floor / power[k], share[coarse_] / 2);
  }
  const double leak = kLeakage / (places_.back() - 1);
  for (Index k = 0; k < share.count(); ++k) share[k] += (1 - share[k]) * leak / (leak + power[k]);
}

}  // namespace basisvoting::vote
