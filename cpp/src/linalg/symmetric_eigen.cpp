// Householder reduction to tridiagonal form, then implicit QL. Both are applied to the
// eigenvectors in strips of a few rows, which stay in cache and are shared among threads.
#include "linalg/symmetric_eigen.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "base/parallel.hpp"
#include "linalg/kernels.hpp"

namespace basisvoting::linalg {
namespace {

struct Tridiagonal {
  Vector diagonal, below, tau;
};

/// Reads the lower triangle, and leaves reflection j's vector under the diagonal of column j.
Tridiagonal tridiagonalize(Matrix& a) {
  const Kernels& fast = kernels();
  const Index n = a.rows();
  Tridiagonal result{Vector(n), Vector::Zero(n), Vector::Zero(n)};
  // Each step's update, v w' + w v', is applied in the pass that multiplies by the next vector.
  Vector v = Vector::Zero(n), w = Vector::Zero(n), p(n);
  for (Index j = 0; j < n; ++j) {
    poll_interrupt();
    a.col(j).tail(n - j) -= w[j] * v.tail(n - j) + v[j] * w.tail(n - j);
    result.diagonal[j] = a(j, j);
    const Index m = n - j - 1;
    if (m == 0) break;
    auto u = a.col(j).tail(m);
    const double top = u[0], rest = u.tail(m - 1).squaredNorm();
    result.below[j] = top;
    if (rest > 1e-280) {
      result.below[j] = -std::copysign(std::sqrt(top * top + rest), top);
      result.tau[j] = (result.below[j] - top) / result.below[j];
      u /= top - result.below[j];
    }
    u[0] = 1;
    fast.update_and_multiply(m, &a(j + 1, j + 1), n, &v[j + 1], &w[j + 1], u.data(), p.data());
    const double tau = result.tau[j];
    w.tail(m) = tau * (p.head(m) - 0.5 * tau * fast.dot(m, p.data(), u.data()) * u);
    v.tail(m) = u;
  }
  return result;
}

/// The eigenvector matrix, held as strips, with the rotations that it has yet to undergo.
class Strips {
 public:
  Strips(const Matrix& reflections, const Vector& tau)
      : n_(tau.size()), strips_(Matrix::Zero(kStrip * n_, ceil_div(n_, kStrip))) {
    for (Index i = 0; i < n_; ++i) strips_(i * kStrip + i % kStrip, i / kStrip) = 1;
    parallel_for(strips_.cols(), [&](Index strip, int) {
      for (Index j = 0; j + 1 < n_; ++j) {
        kernels().reflect_strip(n_ - j - 1, &reflections(j + 1, j), tau[j],
                                &strips_((j + 1) * kStrip, strip));
      }
    });
  }

  void add_rotation(double c, double s) {
    pairs_.push_back(c);
    pairs_.push_back(s);
  }

  /// The last `count` rotations ran down to the columns (first, first + 1).
  void end_sweep(Index first, Index count) {
    sweeps_.push_back({first, count});
    if (pairs_.size() > (1 << 16)) flush();
  }

  void flush() {
    parallel_for(strips_.cols(), [&](Index strip, int) {
      const double* pairs = pairs_.data();
      for (const Sweep& sweep : sweeps_) {
        kernels().rotate_strip(sweep.count, pairs, &strips_(sweep.first * kStrip, strip));
        pairs += 2 * sweep.count;
      }
    });
    pairs_.clear();
    sweeps_.clear();
  }

  double operator()(Index row, Index col) const {
    return strips_(col * kStrip + row % kStrip, row / kStrip);
  }

 private:
  struct Sweep {
    Index first, count;
  };
  Index n_;
  Matrix strips_;
  std::vector<double> pairs_;
  std::vector<Sweep> sweeps_;
};

/// One implicit QL step with Wilkinson's shift on the unreduced block [top, bottom].
void sweep(Vector& d, Vector& e, Index top, Index bottom, Strips& vectors) {
  const double half_gap = (d[top + 1] - d[top]) / (2 * e[top]);
  const double shift =
      d[top] - e[top] / (half_gap + std::copysign(std::hypot(half_gap, 1.0), half_gap));
  double c = 1, s = 1, moved = 0, chased = d[bottom] - shift;
  Index i = bottom - 1;
  for (; i >= top; --i) {
    const double bulge = s * e[i], kept = c * e[i];
    const double length = std::sqrt(bulge * bulge + chased * chased);
    e[i + 1] = length;
    if (length < 1e-140) break;
    s = bulge / length;
    c = chased / length;
    const double next = d[i + 1] - moved, mixed = (d[i] - next) * s + 2 * c * kept;
    moved = s * mixed;
    d[i + 1] = next + moved;
    chased = c * mixed - kept;
    vectors.add_rotation(c, s);
  }
  d[i + 1] -= moved;
  if (i < top) e[top] = chased;
  e[bottom] = 0;
  vectors.end_sweep(i + 1, bottom - i - 1);
}

}  // namespace

Eigenpairs symmetric_eigen(Matrix upper, Index count) {
  const Index n = upper.rows();
  upper.triangularView<Eigen::StrictlyLower>() = upper.transpose();
  const double scale = std::max(upper.cwiseAbs().maxCoeff(), 1e-300);
  upper /= scale;
  auto [d, e, tau] = tridiagonalize(upper);
  Strips vectors(upper, tau);
  upper.resize(0, 0);

  for (Index top = 0; top < n; ++top) {
    for (int step = 0; step < 100; ++step) {
      Index bottom = top;
      while (bottom + 1 < n && std::abs(e[bottom]) > kEpsilon * (std::abs(d[bottom]) +
                                                                 std::abs(d[bottom + 1]) + 0.01)) {
        ++bottom;
      }
      if (bottom == top) break;
      sweep(d, e, top, bottom, vectors);
    }
  }
  vectors.flush();

  std::vector<Index> order(n);
  std::iota(order.begin(), order.end(), Index{0});
  std::stable_sort(order.begin(), order.end(), [&d = d](Index a, Index b) { return d[a] > d[b]; });
  Eigenpairs result{Vector(count), Matrix(n, count)};
  for (Index j = 0; j < count; ++j) {
    result.values[j] = scale * d[order[j]];
    for (Index i = 0; i < n; ++i) result.vectors(i, j) = vectors(i, order[j]);
  }
  return result;
}

}  // namespace basisvoting::linalg
