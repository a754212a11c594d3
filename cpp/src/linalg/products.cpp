#include "linalg/products.hpp"

#include <algorithm>
#include <vector>

#include "base/parallel.hpp"
#include "linalg/kernels.hpp"

namespace basisvoting::linalg {
namespace {

constexpr Index kPanel = 120;

struct Tile {
  Index row, rows, col, cols;
  /// The range of the inner index.
  Index first, end;
};

struct Product {
  double alpha;
  const ConstRef& a;
  bool transpose_a;
  const ConstRef& b;
  bool transpose_b;
  Ref& c;

  void add(const Tile& tile) const {
    constexpr Index kDepth = 4096;
    const Index lda = a.outerStride(), ldb = b.outerStride(), ldc = c.outerStride();
    for (Index k = tile.first; k < tile.end; k += kDepth) {
      if (k > tile.first) poll_interrupt();
      kernels().gemm(transpose_a, transpose_b, tile.rows, tile.cols, std::min(kDepth, tile.end - k),
                     alpha, a.data() + (transpose_a ? k + tile.row * lda : tile.row + k * lda), lda,
                     b.data() + (transpose_b ? tile.col + k * ldb : k + tile.col * ldb), ldb,
                     c.data() + tile.row + tile.col * ldc, ldc);
    }
  }

  void add(const std::vector<Tile>& tiles) const {
    double work = 0;
    for (const Tile& t : tiles)
      work += double(t.rows) * double(t.cols + 4) * double(t.end - t.first);
    if (work < 2e6) {
      for (const Tile& tile : tiles) add(tile);
    } else {
      parallel_for(static_cast<Index>(tiles.size()), [&](Index task, int) { add(tiles[task]); });
    }
  }
};

/// The length of equal pieces of at most about `most`, a multiple of the kernels' tile height.
Index piece_length(Index total, Index most, Index count_multiple) {
  const Index count = ceil_div(ceil_div(total, most), count_multiple) * count_multiple;
  return ceil_div(ceil_div(total, count), 12) * 12;
}

}  // namespace

void add_product(double alpha, const ConstRef& a, Op op_a, const ConstRef& b, Op op_b, Ref c) {
  const Index m = c.rows(), n = c.cols(), k = op_a == Op::plain ? a.cols() : a.rows();
  if (m == 0 || n == 0 || k == 0) return;
  const Index height = piece_length(m, 480, m > 48 ? 2 : 1), width = piece_length(n, 720, 1);
  std::vector<Tile> tiles;
  for (Index col = 0; col < n; col += width) {
    for (Index row = 0; row < m; row += height) {
      tiles.push_back({row, std::min(height, m - row), col, std::min(width, n - col), 0, k});
    }
  }
  Product{alpha, a, op_a == Op::transposed, b, op_b == Op::transposed, c}.add(tiles);
}

void multiply(const ConstRef& a, Op op_a, const ConstRef& b, Ref c) {
  c.setZero();
  add_product(1, a, op_a, b, Op::plain, c);
}

Matrix product(const ConstRef& a, Op op_a, const ConstRef& b) {
  Matrix c(op_a == Op::plain ? a.rows() : a.cols(), b.cols());
  multiply(a, op_a, b, c);
  return c;
}

void add_symmetric(double alpha, const ConstRef& a, const ConstRef& b, Op op, Ref c) {
  const Index n = c.rows(), k = op == Op::plain ? a.cols() : a.rows();
  std::vector<Tile> tiles;
  for (Index row = 0; row < n; row += kPanel) {
    for (Index col = row; col < n; col += 1200) {
      tiles.push_back({row, std::min(kPanel, n - row), col, std::min<Index>(1200, n - col), 0, k});
    }
  }
  Product{alpha, a, op == Op::transposed, b, op == Op::plain, c}.add(tiles);
}

Matrix gram(const ConstRef& a) {
  Matrix result = Matrix::Zero(a.cols(), a.cols());
  add_symmetric(1, a, a, Op::transposed, result);
  return result;
}

void multiply_upper(const ConstRef& upper, Op op, const ConstRef& b, Ref c) {
  const Index n = upper.rows();
  c.setZero();
  if (c.cols() == 0) return;
  std::vector<Tile> tiles;
  for (Index row = 0; row < n; row += kPanel) {
    const Index rows = std::min(kPanel, n - row);
    tiles.push_back(
        {row, rows, 0, c.cols(), op == Op::plain ? row : 0, op == Op::plain ? n : row + rows});
  }
  Product{1, upper, op == Op::transposed, b, false, c}.add(tiles);
}

}  // namespace basisvoting::linalg
