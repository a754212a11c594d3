#include "vote/bands.hpp"

namespace basisvoting::vote {

void Bands::take(const Coefficients& data, Votes& votes) {
  votes_ = &votes;
  x_floor_ = data.x_variance_floor;
  votes.gather(data.orthonormal_x, a);
  votes.gather(data.orthonormal_y, b);
  list.clear();
}

void Bands::cut(double inflation) {
  const Votes& votes = *votes_;
  band_edges(votes.count(), edges_);
  for (Index k = 0; k + 1 < edges_.count(); ++k) {
    Band& band = list.emplace_back();
    band.begin = edges_[k];
    band.end = edges_[k + 1];
    band.all =
        kernels().weighted_sums(&a[band.begin], &b[band.begin], nullptr, band.end - band.begin, 0);
  }
  if (votes.outside.count >= real(kNarrowestBand)) {
    Band& band = list.emplace_back();
    band.begin = band.end = votes.count();
  }
  list.back().all = list.back().all + votes.outside;
  list.back().takes_outside = true;
  for (Band& band : list) {
    band.taken = band.all;
    band.inflation = inflation;
    band.scatter = band.all.count >= real(kQuorum) ? votes.scatter(band.all)
                                                   : std::max(1 / dimension(), votes.floor());
  }
}

void Bands::keep(const Cluster& bloc, const Doubles& membership) {
  Votes& votes = *votes_;
  // Doubt about who belongs costs information (Louis, 1982), and so can correlation.
  double information = 0, lost = 0, size = 0;
  weights_.resize(membership.size());
  for (Index i = 0; i < votes.count(); ++i) {
    const double p = membership[i], pull = votes.a[i] * (votes.b[i] - bloc.centre * votes.a[i]);
    size += p;
    information += p * square(votes.a[i]);
    lost += p * (1 - p) * square(pull) / bloc.variance;
    weights_[i] = p * votes.a[i];
  }
  votes.correlate(1, &weights_, &image_);
  const double inflation =
      dot(weights_, image_) / dot(weights_, weights_) / std::max(1 - lost / information, kGap);

  for (Band& band : list) {
    if (band.begin < band.end) {
      band.taken = kernels().weighted_sums(&votes.a[band.begin], &votes.b[band.begin],
                                           &membership[band.begin], band.end - band.begin, 0);
      band.inflation = inflation;
    } else if (excess(band.scatter, band.all.count, bloc.variance, size) > kWindow) {
      // It holds invalid functions too, and cannot be split.
      band.taken = {};
    } else {
      continue;
    }
    band.takes_outside = false;
    band.scatter = bloc.variance;
  }
}

double Bands::likelihood() const {
  double total = 0;
  for (const Band& band : list) total -= band.all.count * std::log(band.scatter) / 2;
  return total;
}

double Bands::carriers() const {
  const Sums& outside = votes_->outside;
  const Window carrying{0, HUGE_VAL, votes_->rounding()};
  return kernels().window_sums(a.data(), b.data(), a.count(), carrying).count +
         (votes_->carries(outside.aa, outside.count) ? outside.count : 0);
}

}  // namespace basisvoting::vote
