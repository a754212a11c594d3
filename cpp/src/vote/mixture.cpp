#include "vote/mixture.hpp"

#include <limits>

#include "base/parallel.hpp"

namespace basisvoting::vote {
namespace {

Normal normal(double centre, double variance, double share) {
  return {centre, std::log(share / std::sqrt(variance)), 0.5 / variance};
}

}  // namespace

void Mixture::gather(const Cluster& start) {
  band_edges(votes_.count(), edges_);
  for (Doubles* values : {&a_, &b_, &probability_}) values->resize(votes_.a.size());
  place_.resize(votes_.a.size());
  bands_.clear();
  const double least = start.variance;
  Index count = 0;
  for (Index k = 0; k + 1 < edges_.count(); ++k) {
    const Index first = count;
    for (Index i = edges_[k], end = edges_[k + 1]; i < end; ++i) {
      a_[count] = votes_.a[i];
      b_[count] = votes_.b[i];
      place_[count] = i;
      count += square(votes_.a[i]) >= least;
    }
    const Index size = count - first;
    if (size == 0) continue;
    const double *a = &a_[first], *b = &b_[first];
    bands_.push_back({first, size, kernels().weighted_sums(a, b, nullptr, size, start.centre),
                      kernels().window_sums(a, b, size, start.window())});
  }
  place_.resize(static_cast<std::size_t>(count));
}

double Mixture::spread(const Sums& sums) const {
  return std::max((sums.rr - square(sums.ar) / sums.aa) / sums.count, votes_.floor());
}

std::optional<Cluster> Mixture::fit(const Cluster& start) {
  gather(start);
  // A line passes through two votes, so a band that small is no evidence for either model.
  const auto is_judged = [](const Band& band) { return band.size > 2; };
  double to_beat = 0;
  for (const Band& band : bands_) {
    if (!is_judged(band)) continue;
    to_beat += kPenalty - band.all.count * (std::log(spread(band.all)) + 1) / 2;
  }

  Cluster bloc;
  bloc.score = -std::numeric_limits<double>::infinity();
  for (int steps_left = kIterations; steps_left > 0; --steps_left) {
    poll_interrupt();
    Sums inside;
    for (const Band& band : bands_) inside = inside + band.inside;
    if (inside.count < real(kSmallestBloc)) return {};
    bloc.centre = start.centre + inside.ar / inside.aa;
    bloc.variance = votes_.scatter(inside);
    const double overall_share = inside.count / real(place_.count() + 1), last = bloc.score;
    bloc.score = -to_beat;
    for (Band& band : bands_) {
      const double *a = &a_[band.first], *b = &b_[band.first];
      // One vote's worth of prior keeps the share off 0 and 1, and the other line defined.
      const double share = (band.inside.count + overall_share) / (band.all.count + 1);
      const Sums others = (1 + 1 / square(band.all.count + 1)) * band.all + -1 * band.inside;
      const double wider = std::max(spread(others), square(kRing) * bloc.variance);
      const double likelihood =
          kernels().apportion(a, b, band.size, normal(bloc.centre, bloc.variance, share),
                              normal(start.centre + others.ar / others.aa, wider, 1 - share),
                              &probability_[band.first]);
      if (is_judged(band)) bloc.score += likelihood;
      band.inside =
          kernels().weighted_sums(a, b, &probability_[band.first], band.size, start.centre);
    }
    // Steps shrink, so this bounds what is to come: too little to matter, or too little to win.
    if ((bloc.score - last) * steps_left < std::max(1.0, -bloc.score)) break;
  }
  if (!(bloc.score > 0)) return {};

  votes_.mark(bloc.with_faint(), membership_);
  for (Index i = 0; i < place_.count(); ++i) membership_[place_[i]] = probability_[i];
  bloc.sums = votes_.sums(bloc.window());
  return bloc;
}

}  // namespace basisvoting::vote
