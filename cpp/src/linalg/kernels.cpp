// Built once per instruction set; see base/isa.hpp for what this file may not do.
#include "linalg/kernels.hpp"

#include "linalg/packets.hpp"

namespace basisvoting::linalg::BASISVOTING_ISA {
namespace {

using Values = Eigen::Map<Eigen::ArrayXd>;
using ConstValues = Eigen::Map<const Eigen::ArrayXd>;
using Quad = Eigen::Array4d;
using StripColumn = Eigen::Array<double, kStrip, 1>;

static_assert(4 % kLanes == 0, "build this file without AVX-512");

void gemv(bool transpose, Index m, Index k, double alpha, const double* a_data, Index lda,
          const double* b_data, double* c_data) {
  const Eigen::Map<const Eigen::MatrixXd, 0, Eigen::OuterStride<>> a(a_data, transpose ? k : m,
                                                                     transpose ? m : k, lda);
  const auto b = Eigen::VectorXd::Map(b_data, k);
  auto c = Eigen::VectorXd::Map(c_data, m);
  if (transpose) {
    c.noalias() += alpha * a.transpose() * b;
  } else {
    c.noalias() += alpha * a * b;
  }
}

/// out += c c' in for adjacent columns c, which stay in cache between their two uses.
template <int Cols>
void add_outer_squares(Index m, const double* c, Index ldc, const double* in, double* out) {
  const Index whole = m - m % kLanes;
  Packet along[Cols];
  double totals[Cols];
  BASISVOTING_UNROLL
  for (int j = 0; j < Cols; ++j) along[j] = splat(0);
  for (Index i = 0; i < whole; i += kLanes) {
    BASISVOTING_UNROLL
    for (int j = 0; j < Cols; ++j) {
      along[j] = simd::pmadd(load(c + j * ldc + i), load(in + i), along[j]);
    }
  }
  BASISVOTING_UNROLL
  for (int j = 0; j < Cols; ++j) {
    totals[j] = simd::predux(along[j]);
    for (Index i = whole; i < m; ++i) totals[j] += c[j * ldc + i] * in[i];
    for (Index i = whole; i < m; ++i) out[i] += c[j * ldc + i] * totals[j];
    along[j] = splat(totals[j]);
  }
  for (Index i = 0; i < whole; i += kLanes) {
    Packet total = load(out + i);
    BASISVOTING_UNROLL
    for (int j = 0; j < Cols; ++j) total = simd::pmadd(load(c + j * ldc + i), along[j], total);
    simd::pstoreu(out + i, total);
  }
}

void upper_square_product(Index m, Index n, const double* u, Index ldu, const double* in,
                          double* out) {
  constexpr int kCols = 8;
  for (Index i = 0; i < m; ++i) out[i] = 0;
  Index j = 0;
  for (; j + kCols <= n; j += kCols) {
    add_outer_squares<kCols>(j + kCols < m ? j + kCols : m, u + j * ldu, ldu, in, out);
  }
  for (; j < n; ++j) add_outer_squares<1>(j < m ? j + 1 : m, u + j * ldu, ldu, in, out);
}

template <class Term, class Tail>
double reduce(Index n, Term add_packet, Tail last) {
  Packet total[4] = {splat(0), splat(0), splat(0), splat(0)};
  Index i = 0;
  for (; i + 4 * kLanes <= n; i += 4 * kLanes) {
    BASISVOTING_UNROLL
    for (int p = 0; p < 4; ++p) total[p] = add_packet(i + p * kLanes, total[p]);
  }
  for (; i + kLanes <= n; i += kLanes) total[0] = add_packet(i, total[0]);
  double result =
      simd::predux(simd::padd(simd::padd(total[0], total[1]), simd::padd(total[2], total[3])));
  for (; i < n; ++i) result += last(i);
  return result;
}

double dot(Index n, const double* a, const double* b) {
  return reduce(
      n, [=](Index i, Packet total) { return simd::pmadd(load(a + i), load(b + i), total); },
      [=](Index i) { return a[i] * b[i]; });
}

double sum(Index n, const double* a) {
  return reduce(
      n, [=](Index i, Packet total) { return simd::padd(load(a + i), total); },
      [=](Index i) { return a[i]; });
}

void axpy(Index n, double alpha, const double* x, double* y) {
  for (Index i = 0; i < n; ++i) y[i] += alpha * x[i];
}

void affine(Index n, double scale, double shift, const double* in, double* out) {
  for (Index i = 0; i < n; ++i) out[i] = scale * in[i] - shift;
}

Extremes extremes(Index n, const double* a) {
  Packet low = splat(a[0]), high = low;
  double least = a[0], most = a[0];
  // Zero times a NaN or an infinity is NaN, and zero otherwise.
  const double poison = reduce(
      n,
      [&](Index i, Packet total) {
        const Packet values = load(a + i);
        low = simd::pmin(low, values);
        high = simd::pmax(high, values);
        return simd::pmadd(values, splat(0), total);
      },
      [&](Index i) {
        least = a[i] < least ? a[i] : least;
        most = a[i] > most ? a[i] : most;
        return a[i] * 0;
      });
  return {simd::predux_min(simd::pmin(low, splat(least))),
          simd::predux_max(simd::pmax(high, splat(most))), poison == 0};
}

void scale_columns(Index m, Index n, const double* in, const double* factors, double* out) {
  for (Index j = 0; j < n; ++j, in += m, out += m) {
    const Packet factor = splat(factors[j]);
    Index i = 0;
    for (; i + kLanes <= m; i += kLanes) simd::pstoreu(out + i, simd::pmul(load(in + i), factor));
    for (; i < m; ++i) out[i] = in[i] * factors[j];
  }
}

void column_dots(Index m, Index n, const double* a, const double* b, double* out) {
  for (Index j = 0; j < n; ++j) out[j] = dot(m, a + j * m, b + j * m);
}

void update_and_multiply(Index m, double* a, Index lda, const double* v, const double* w,
                         const double* u, double* p) {
  Values(p, m).setZero();
  for (Index j = 0; j < m; ++j) {
    double* column = a + j * lda + j + 1;
    const double *vs = v + j + 1, *ws = w + j + 1, *us = u + j + 1;
    double* ps = p + j + 1;
    const double vj = -v[j], wj = -w[j], uj = u[j];
    column[-1] -= 2 * vj * wj;
    const double below = reduce(
        m - j - 1,
        [=](Index i, Packet total) {
          const Packet entry = simd::pmadd(load(vs + i), splat(wj),
                                           simd::pmadd(load(ws + i), splat(vj), load(column + i)));
          simd::pstoreu(column + i, entry);
          simd::pstoreu(ps + i, simd::pmadd(entry, splat(uj), load(ps + i)));
          return simd::pmadd(entry, load(us + i), total);
        },
        [=](Index i) {
          column[i] += vs[i] * wj + ws[i] * vj;
          ps[i] += column[i] * uj;
          return column[i] * us[i];
        });
    p[j] += below + column[-1] * uj;
  }
}

void reflect_strip(Index m, const double* v, double tau, double* strip) {
  StripColumn along = StripColumn::Zero();
  for (Index j = 0; j < m; ++j) along += v[j] * StripColumn::Map(strip + j * kStrip);
  along *= tau;
  for (Index j = 0; j < m; ++j) StripColumn::Map(strip + j * kStrip) -= v[j] * along;
}

void rotate_strip(Index count, const double* pairs, double* strip) {
  constexpr int kPackets = kStrip / kLanes;
  Packet carried[kPackets];
  for (int p = 0; p < kPackets; ++p) carried[p] = load(strip + count * kStrip + p * kLanes);
  for (Index i = count - 1; i >= 0; --i, pairs += 2) {
    const Packet c = splat(pairs[0]), s = splat(pairs[1]), minus_s = splat(-pairs[1]);
    BASISVOTING_UNROLL
    for (int p = 0; p < kPackets; ++p) {
      double* at = strip + i * kStrip + p * kLanes;
      const Packet left = load(at);
      simd::pstoreu(at + kStrip, simd::pmadd(c, carried[p], simd::pmul(s, left)));
      carried[p] = simd::pmadd(minus_s, carried[p], simd::pmul(c, left));
    }
  }
  for (int p = 0; p < kPackets; ++p) simd::pstoreu(strip + p * kLanes, carried[p]);
}

struct Phasor {
  Quad cos, sin;
  Phasor operator*(const Phasor& other) const {
    return {cos * other.cos - sin * other.sin, sin * other.cos + cos * other.sin};
  }
};

// Eigen has no vectorised double-precision sine. Taylor series on a quarter of the angle.
Phasor phasor(const Quad& turns) {
  const Quad angle = (turns - turns.rint()) * static_cast<double>(EIGEN_PI / 2);
  const Quad square = angle * angle;
  Quad cos = Quad::Ones(), sin = Quad::Ones();
  BASISVOTING_UNROLL
  for (int order = 16; order > 0; order -= 2) {
    cos = 1 - cos * square * (1.0 / (order * (order - 1)));
    sin = 1 - sin * square * (1.0 / (order * (order + 1)));
  }
  const Phasor quarter{cos, sin * angle};
  const Phasor half = quarter * quarter;
  return half * half;
}

// Runs along the harmonics for four angles at a time, and transposes each 4 by 4 tile.
void harmonics(Index n, const double* turns, bool sines, Index width, double* out) {
  for (Index first = 0; first < n; first += 4) {
    const Index count = n - first < 4 ? n - first : 4;
    Quad angles = Quad::Zero();
    for (Index i = 0; i < count; ++i) angles[i] = turns[first + i];
    const Phasor once = phasor(angles), twice = once * once;
    Phasor even{Quad::Ones(), Quad::Zero()}, odd = once;
    for (Index slot = 0; slot < width; slot += 4) {
      Eigen::Array44d tile;
      if (sines) {
        tile.col(0) = even.cos;
        tile.col(1) = even.sin;
        tile.col(2) = odd.cos;
        tile.col(3) = odd.sin;
      } else {
        tile.col(0) = even.cos;
        tile.col(1) = odd.cos;
        even = even * twice;
        odd = odd * twice;
        tile.col(2) = even.cos;
        tile.col(3) = odd.cos;
      }
      even = even * twice;
      odd = odd * twice;
      tile.transposeInPlace();
      BASISVOTING_UNROLL
      for (Index i = 0; i < 4; ++i) {
        if (i < count) Quad::Map(out + (first + i) * width + slot) = tile.col(i);
      }
    }
  }
}

void squared_distances(Index n, int dim, const double* points, Index ld, const double* point,
                       double* out) {
  for (Index i = 0; i < n; ++i) out[i] = 0;
  for (int axis = 0; axis < dim; ++axis, points += ld) {
    const double centre = point[axis];
    for (Index i = 0; i < n; ++i) out[i] += (points[i] - centre) * (points[i] - centre);
  }
}

// Eigen's own loops use scalar functions up to an aligned address, so that the last bits would
// depend on where the data lie.
template <class Function>
void transform(Index n, double* values, Function function) {
  constexpr Index kRun = 16;
  using Run = Eigen::Array<double, kRun, 1>;
  Index i = 0;
  for (; i + kRun <= n; i += kRun) Run::Map(values + i) = function(Run(Run::Map(values + i)));
  if (i == n) return;
  Run last = Run::Ones();
  last.head(n - i) = ConstValues(values + i, n - i);
  last = function(last);
  Values(values + i, n - i) = last.head(n - i);
}

void thin_plate(Index n, int dim, double* values) {
  if (dim == 1) transform(n, values, [](const auto& r2) { return (r2 * r2.sqrt()).eval(); });
  if (dim == 2)
    transform(n, values, [](const auto& r2) { return (0.5 * r2 * r2.max(1e-300).log()).eval(); });
  if (dim == 3) transform(n, values, [](const auto& r2) { return (-r2.sqrt()).eval(); });
}

void matern(Index n, double rate, double c1, double c2, double* values) {
  transform(n, values, [=](const auto& r2) {
    const auto s = (rate * r2.sqrt()).min(300.0).eval();  // Beyond it lie slow subnormal products.
    return ((1 + s * (c1 + c2 * s)) * (-s).exp()).eval();
  });
}

}  // namespace

const Kernels& table() {
  static constexpr Kernels functions = {gemv,          upper_square_product,
                                        dot,           sum,
                                        axpy,          affine,
                                        extremes,      scale_columns,
                                        column_dots,   update_and_multiply,
                                        reflect_strip, rotate_strip,
                                        harmonics,     squared_distances,
                                        thin_plate,    matern};
  return functions;
}

}  // namespace basisvoting::linalg::BASISVOTING_ISA
