// Built once per instruction set; see base/isa.hpp for what this file may not do.
#include "linalg/kernels.hpp"

#include <Eigen/Core>

namespace basisvoting::linalg::BASISVOTING_ISA {
namespace {

using Stride = Eigen::OuterStride<>;
using Block = Eigen::Map<Eigen::MatrixXd, 0, Stride>;
using ConstBlock = Eigen::Map<const Eigen::MatrixXd, 0, Stride>;
using Values = Eigen::Map<Eigen::ArrayXd>;
using ConstValues = Eigen::Map<const Eigen::ArrayXd>;
using Quad = Eigen::Array4d;
using StripColumn = Eigen::Array<double, kStrip, 1>;

// Eigen's packets keep accumulators in registers, which its fixed-size arrays do not promise.
namespace simd = Eigen::internal;
using Packet = simd::packet_traits<double>::type;
constexpr int kLanes = simd::packet_traits<double>::size;
static_assert(4 % kLanes == 0, "build this file without AVX-512");

inline Packet load(const double* from) { return simd::ploadu<Packet>(from); }
inline Packet splat(double value) { return simd::pset1<Packet>(value); }

#if defined(__GNUC__)
#define BASISVOTING_UNROLL _Pragma("GCC unroll 16")
#else
#define BASISVOTING_UNROLL
#endif

void gemm(bool transpose_a, bool transpose_b, Index m, Index n, Index k, double alpha,
          const double* a_data, Index lda, const double* b_data, Index ldb, double* c_data,
          Index ldc) {
  const ConstBlock a(a_data, transpose_a ? k : m, transpose_a ? m : k, Stride(lda));
  const ConstBlock b(b_data, transpose_b ? n : k, transpose_b ? k : n, Stride(ldb));
  Block c(c_data, m, n, Stride(ldc));
  if (n <= 2 && !transpose_b) {  // Packing `a` would cost more than the product.
    for (Index j = 0; j < n; ++j) {
      if (transpose_a) {
        c.col(j).noalias() += alpha * a.transpose() * b.col(j);
      } else {
        c.col(j).noalias() += alpha * a * b.col(j);
      }
    }
  } else if (transpose_a && transpose_b) {
    c.noalias() += alpha * a.transpose() * b.transpose();
  } else if (transpose_a) {
    c.noalias() += alpha * a.transpose() * b;
  } else if (transpose_b) {
    c.noalias() += alpha * a * b.transpose();
  } else {
    c.noalias() += alpha * a * b;
  }
}

struct SmallProduct {
  Index n, k;
  const double* a;
  Index lda;
  const double* b;
  Index b_row_stride, b_col_stride;
  double* c;
  Index ldc;
  bool add;

  template <int Packets, int Cols>
  void tile(Index row, Index last_packet_row, Index col) const {
    Packet total[Cols][Packets];
    Index offset[Packets];
    BASISVOTING_UNROLL
    for (int p = 0; p < Packets; ++p) {
      offset[p] = p == Packets - 1 ? last_packet_row : row + p * kLanes;
      BASISVOTING_UNROLL
      for (int j = 0; j < Cols; ++j) {
        total[j][p] = add ? load(c + (col + j) * ldc + offset[p]) : splat(0);
      }
    }
    const double* left = a;
    const double* right = b + col * b_col_stride;
    for (Index step = 0; step < k; ++step, left += lda, right += b_row_stride) {
      Packet piece[Packets];
      BASISVOTING_UNROLL
      for (int p = 0; p < Packets; ++p) piece[p] = load(left + offset[p]);
      BASISVOTING_UNROLL
      for (int j = 0; j < Cols; ++j) {
        const Packet factor = splat(right[j * b_col_stride]);
        BASISVOTING_UNROLL
        for (int p = 0; p < Packets; ++p) total[j][p] = simd::pmadd(piece[p], factor, total[j][p]);
      }
    }
    BASISVOTING_UNROLL
    for (int j = 0; j < Cols; ++j) {
      BASISVOTING_UNROLL
      for (int p = 0; p < Packets; ++p) simd::pstoreu(c + (col + j) * ldc + offset[p], total[j][p]);
    }
  }

  /// A last packet that would pass row m is moved back and recomputes a few rows.
  template <int Packets, int Cols>
  void band(Index row, Index m) const {
    const Index end = row + Packets * kLanes;
    const Index last = (end < m ? end : m) - kLanes;
    Index col = 0;
    for (; col + Cols <= n; col += Cols) tile<Packets, Cols>(row, last, col);
    for (; col + 2 <= n; col += 2) tile<Packets, 2>(row, last, col);
    if (col < n) tile<Packets, 1>(row, last, col);
  }
};

void small_product(Index m, Index n, Index k, const double* a, Index lda, const double* b,
                   Index b_row_stride, Index b_col_stride, double* c, Index ldc, bool add) {
  if (m < kLanes) {
    for (Index j = 0; j < n; ++j) {
      for (Index i = 0; i < m; ++i) {
        double total = 0;
        for (Index s = 0; s < k; ++s)
          total += a[i + s * lda] * b[s * b_row_stride + j * b_col_stride];
        c[i + j * ldc] = total;
      }
    }
    return;
  }
  const SmallProduct product{n, k, a, lda, b, b_row_stride, b_col_stride, c, ldc, add};
  Index row = 0, packets = (m + kLanes - 1) / kLanes;
  for (; packets >= 3 && packets != 4; packets -= 3, row += 3 * kLanes) product.band<3, 4>(row, m);
  for (; packets >= 2; packets -= 2, row += 2 * kLanes) product.band<2, 6>(row, m);
  if (packets == 1) product.band<1, 6>(row, m);
}

void solve_right(Index m, Index n, const double* r, Index ldr, double* x, Index ldx) {
  Block unknown(x, m, n, Stride(ldx));
  ConstBlock(r, n, n, Stride(ldr))
      .triangularView<Eigen::Upper>()
      .solveInPlace<Eigen::OnTheRight>(unknown);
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
  static constexpr Kernels functions = {
      gemm,          small_product, solve_right, upper_square_product,
      dot,           sum,           axpy,        affine,
      extremes,      scale_columns, column_dots, update_and_multiply,
      reflect_strip, rotate_strip,  harmonics,   squared_distances,
      thin_plate,    matern};
  return functions;
}

}  // namespace basisvoting::linalg::BASISVOTING_ISA
