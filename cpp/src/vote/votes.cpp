#include "vote/votes.hpp"

#include "base/parallel.hpp"

namespace basisvoting::vote {

void Votes::take(const Coefficients& data, const std::uint8_t* chosen) {
  data_ = &data;
  function.resize(static_cast<std::size_t>(data.d));
  Index taken = 0;
  for (Index j = 0; j < data.d; ++j) {
    if (chosen[j]) function[taken++] = j;
  }
  function.resize(static_cast<std::size_t>(taken));
  for (Doubles* values : {&a, &b, &scaling}) values->resize(function.size());
  for (Index i = 0; i < count(); ++i) {
    const Index j = function[i];
    scaling[i] = data.variance[j] == 1 ? 1 : 1 / std::sqrt(data.variance[j]);
    a[i] = data.x[j] * scaling[i];
    b[i] = data.y[j] * scaling[i];
  }
  outside = {};
  if (data.residual_dof == 0) return;
  const double xx = std::max(data.residual_xx, 0.0), yy = std::max(data.residual_yy, 0.0);
  const double most = std::sqrt(xx * yy);
  outside = {real(data.residual_dof), xx, std::clamp(data.residual_xy, -most, most), yy};
}

double Votes::scatter(const Sums& group) const {
  const double explained = carries(group.aa, group.count) ? square(group.ar) / group.aa : 0;
  return std::max((group.rr - explained) / std::max(group.count - 1, 1.0), floor());
}

void Votes::mark(Window window, Doubles& out) const {
  out.resize(a.size());
  kernels().mark(a.data(), b.data(), count(), window, out.data());
}

void Votes::correlate(const Doubles& in, Doubles& out) {
  out = in;
  if (!correlated()) return;
  poll_interrupt();
  Index used = count();
  while (used > 1 && in[used - 1] == 0) --used;
  const Index size = function[used - 1] + 1;
  spread_.fill(size);
  product_.fill(size);
  for (Index i = 0; i < used; ++i) spread_[function[i]] = in[i] * scaling[i];
  data_->covariance->apply(size, spread_.data(), product_.data());
  for (Index i = 0; i < used; ++i) out[i] = product_[function[i]] * scaling[i];
}

// Conjugate gradients. Every iterate is an unbiased weighting, so stopping early is safe.
void Votes::whiten(const Doubles& marks, const Doubles& values, Doubles& out) {
  out.resize(a.size());
  for (Index i = 0; i < count(); ++i) out[i] = marks[i] * values[i];
  if (!correlated()) return;
  direction_ = residual_ = out;
  double norm = dot(residual_, residual_);
  const double enough = 1e-18 * norm;
  for (int step = 0; step < kIterations && norm > enough; ++step) {
    correlate(direction_, image_);
    const double curvature = dot(direction_, image_);
    if (!(curvature > 0)) break;
    if (step == 0) out.fill(count());
    const double length = norm / curvature, previous = norm;
    for (Index i = 0; i < count(); ++i) {
      out[i] += length * direction_[i];
      residual_[i] -= marks[i] * length * image_[i];
    }
    norm = dot(residual_, residual_);
    for (Index i = 0; i < count(); ++i) {
      direction_[i] = residual_[i] + norm / previous * direction_[i];
    }
  }
}

void band_edges(Index count, Array<Index>& edges) {
  edges.fill(1, 0);
  while (true) {
    const Index width = std::max(kNarrowestBand, Index((kBandGrowth - 1) * real(edges.back())));
    // A remainder of less than half a band joins the one before it.
    if (2 * edges.back() + 3 * width > 2 * count) break;
    edges.push_back(edges.back() + width);
  }
  edges.push_back(count);
}

}  // namespace basisvoting::vote
