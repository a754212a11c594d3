#include "vote/votes.hpp"

#include <cstring>

#include "base/parallel.hpp"

namespace basisvoting::vote {

void Votes::set_electorate(const std::uint8_t* chosen) {
  chosen_.assign(chosen, chosen + data_->d);
  variance_.assign(data_->variance, data_->variance + data_->d);
  function.clear();
  scaling.clear();
  runs_.clear();
  for (Index j = 0; j < data_->d; ++j) {
    if (!chosen[j]) continue;
    if (j == 0 || !chosen[j - 1]) runs_.push_back({j, function.count(), 0});
    ++runs_.back().count;
    function.push_back(j);
    scaling.push_back(1 / std::sqrt(variance_[j]));
  }
  for (Doubles* values : {&a, &b}) values->resize(function.size());
}

void Votes::take(const Coefficients& data, const std::uint8_t* chosen) {
  data_ = &data;
  // The replicates of a batch share their electorate and its variances.
  const auto d = static_cast<std::size_t>(data.d);
  if (chosen_.size() != d || std::memcmp(chosen, chosen_.data(), d) != 0 ||
      std::memcmp(data.variance, variance_.data(), d * sizeof(double)) != 0) {
    set_electorate(chosen);
  }
  for (const Run& run : runs_) {
    const auto scaled = [&](const double* values, Doubles& out) {
      linalg::kernels().times(run.count, values + run.function, &scaling[run.vote], &out[run.vote]);
    };
    scaled(data.x, a);
    scaled(data.y, b);
  }
  times(a, a, a_squared);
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

void Votes::gather(const double* values, Doubles& out) const {
  out.resize(function.size());
  for (const Run& run : runs_) std::copy_n(values + run.function, run.count, &out[run.vote]);
}

void Votes::spread(const Doubles& values, double otherwise, Index end, double* out) const {
  Index done = 0;
  for (const Run& run : runs_) {
    if (run.function >= end) break;
    std::fill(out + done, out + run.function, otherwise);
    done = std::min(run.function + run.count, end);
    std::copy_n(&values[run.vote], done - run.function, out + run.function);
  }
  std::fill(out + done, out + end, otherwise);
}

void Votes::correlate(Index vectors, const Doubles* in, Doubles* out) {
  std::copy_n(in, vectors, out);
  if (!correlated()) return;
  poll_interrupt();
  Index used = count();
  while (used > 1 && in[0][used - 1] == 0 && in[vectors - 1][used - 1] == 0) --used;
  const Index size = function[used - 1] + 1;
  spread_.fill(vectors * size);
  product_.fill(vectors * size);
  for (Index v = 0; v < vectors; ++v) {
    times(in[v], scaling, scaled_);
    spread(scaled_, 0, size, &spread_[v * size]);
  }
  data_->covariance->apply(size, vectors, spread_.data(), product_.data());
  for (Index v = 0; v < vectors; ++v) {
    for (Index i = 0; i < used; ++i) out[v][i] = product_[v * size + function[i]] * scaling[i];
  }
}

// Conjugate gradients. Every iterate is an unbiased weighting, so stopping early is safe.
void Votes::whiten(const Doubles& marks, const Doubles& residuals, std::array<Doubles, 2>& values) {
  times(marks, a, values[0]);
  times(marks, residuals, values[1]);
  if (!correlated()) return;
  direction_ = residual_ = values;
  std::array norm = {dot(values[0], values[0]), dot(values[1], values[1])};
  const std::array enough = {1e-18 * norm[0], 1e-18 * norm[1]};
  for (int step = 0; step < kIterations && (norm[0] > enough[0] || norm[1] > enough[1]); ++step) {
    correlate(2, direction_.data(), image_.data());
    for (const std::size_t v : {0u, 1u}) {
      const double curvature = dot(direction_[v], image_[v]), previous = norm[v];
      if (!(curvature > 0 && previous > enough[v])) continue;
      if (step == 0) values[v].fill(count());
      times(marks, image_[v], image_[v]);
      add(previous / curvature, direction_[v], values[v]);
      add(-previous / curvature, image_[v], residual_[v]);
      norm[v] = dot(residual_[v], residual_[v]);
      image_[v] = residual_[v];
      add(norm[v] / previous, direction_[v], image_[v]);
      direction_[v].swap(image_[v]);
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
