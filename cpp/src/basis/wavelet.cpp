// A transform touches the points once, in the leaves, and from there on only rotates.
#include "basis/wavelet.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "basis/rotations.hpp"
#include "linalg/products.hpp"

namespace basisvoting::basis {
namespace {

using linalg::Op;

class WaveletColumns : public Columns {
 public:
  WaveletColumns(Index n, Index d, Rotations rotations)
      : Columns(n, d),
        rotations_(std::move(rotations)),
        root_n_(std::sqrt(static_cast<double>(n))),
        slots_(cells().size()),
        first_places_(cells().size() + 1) {
    traits.orthonormal = traits.follows_weights = true;
    traits.rounding = kEpsilon * rotations_.magnification;
    Index next = 0;
    assign_slots(0, next);
    order_wavelets();
  }

  void evaluate(Index first_row, Ref out) const override {
    parallel_for(out.cols(), [&](Index j, int) { out.col(j).setZero(); });
    parallel_pieces(cells()[0].size(), 4096, [&](Index first, Index count) {
      for (Index i = first; i < first + count; ++i) {
        const Index row = points()[i].row - first_row;
        if (row < 0 || row >= out.rows()) continue;
        const auto put = [&](Index column, double value) {
          if (column < out.cols()) out(row, column) = root_n_ * value;
        };
        const Matrix polynomials = evaluate_within(0, i, put);
        for (Index j = 0; j < polynomials.rows(); ++j) put(j, polynomials(j, 0));
      }
    });
  }

  void analyse(const ConstRef& values, Ref out) const override {
    Matrix work(rotations_.functions, values.cols());
    for (int level = rotations_.tree.depth() - 1; level >= 0; --level) {
      rotations_.tree.for_each_cell(level, [&](Index k) {
        const Matrix below = cells()[k].is_leaf() ? leaf_sums(k, values) : of_halves(k, work);
        const Matrix rotated = linalg::product(node(k).map, Op::transposed, below);
        work.middleRows(slots_[k], node(k).rank) = rotated.topRows(node(k).rank);
        for_each_wavelet(k, [&](Index column, Index place) {
          if (place < out.rows()) out.row(place) = rotated.row(column);
        });
      });
    }
    const Index leading = std::min(node(0).rank, out.rows());
    out.topRows(leading) = work.topRows(leading);
    out *= root_n_;
  }

  void synthesise(const ConstRef& coefficients, Ref out) const override {
    if (cells()[0].size() < n()) out.setZero();
    Matrix work = Matrix::Zero(rotations_.functions, out.cols());
    const Index leading = std::min(node(0).rank, coefficients.rows());
    work.topRows(leading) = root_n_ * coefficients.topRows(leading);
    for (int level = 0; level < rotations_.tree.depth(); ++level) {
      rotations_.tree.for_each_cell(level, [&](Index k) {
        Matrix rotated = Matrix::Zero(node(k).map.cols(), out.cols());
        rotated.topRows(node(k).rank) = work.middleRows(slots_[k], node(k).rank);
        for_each_wavelet(k, [&](Index column, Index place) {
          if (place < coefficients.rows()) rotated.row(column) = root_n_ * coefficients.row(place);
        });
        const Matrix below = linalg::product(node(k).map, Op::plain, rotated);
        if (cells()[k].is_leaf()) return fill_leaf(k, below, out);
        const auto [lower, upper] = cells()[k].halves;
        work.middleRows(slots_[lower], node(lower).rank) = below.topRows(node(lower).rank);
        work.middleRows(slots_[upper], node(upper).rank) = below.bottomRows(node(upper).rank);
      });
    }
  }

 private:
  const std::vector<Cell>& cells() const { return rotations_.tree.cells; }
  const std::vector<Point>& points() const { return rotations_.tree.points; }
  const Rotations::Node& node(Index k) const { return rotations_.nodes[k]; }

  void assign_slots(Index k, Index& next) {
    slots_[k] = next;
    if (cells()[k].is_leaf()) {
      next += node(k).rank;
    } else {
      for (const Index half : cells()[k].halves) assign_slots(half, next);
    }
  }

  /// The cells of a level take turns, and each starts at another of its wavelets, so that any run
  /// of columns is a fair sample of places and of shapes.
  void order_wavelets() {
    for (std::size_t k = 0; k < cells().size(); ++k) {
      first_places_[k + 1] = first_places_[k] + rotations_.wavelets(k);
    }
    places_.resize(first_places_.back());
    const std::vector<Index>& starts = rotations_.tree.level_starts;
    Index next = node(0).rank;
    for (int level = 0; level < rotations_.tree.depth(); ++level) {
      const Index end = node(0).rank + first_places_[starts[level + 1]];
      for (Index turn = 0; next < end; ++turn) {
        for (Index k = starts[level]; k < starts[level + 1]; ++k) {
          const Index count = rotations_.wavelets(k);
          if (turn < count) places_[first_places_[k] + (turn + k - starts[level]) % count] = next++;
        }
      }
    }
  }

  /// Calls visit(column of the cell's rotation, column of H).
  template <class Visit>
  void for_each_wavelet(Index k, Visit visit) const {
    for (Index j = 0; j < rotations_.wavelets(k); ++j) {
      visit(node(k).rank + j, places_[first_places_[k] + j]);
    }
  }

  Matrix of_halves(Index k, const Matrix& work) const {
    const auto [lower, upper] = cells()[k].halves;
    Matrix both(node(k).map.rows(), work.cols());
    both.topRows(node(lower).rank) = work.middleRows(slots_[lower], node(lower).rank);
    both.bottomRows(node(upper).rank) = work.middleRows(slots_[upper], node(upper).rank);
    return both;
  }

  /// The sums of the leaf's monomials times each column of `values`.
  Matrix leaf_sums(Index k, const ConstRef& values) const {
    Matrix sums = Matrix::Zero(rotations_.monomials.size(), values.cols());
    rotations_.for_each_block(cells()[k], [&](Index first, const Matrix& table) {
      Matrix block(table.rows(), values.cols());
      for (Index j = 0; j < block.cols(); ++j) {
        for (Index i = 0; i < block.rows(); ++i) block(i, j) = values(points()[first + i].row, j);
      }
      linalg::add_product(1, table, Op::transposed, block, Op::plain, sums);
    });
    return sums;
  }

  void fill_leaf(Index k, const Matrix& of_monomials, Ref out) const {
    rotations_.for_each_block(cells()[k], [&](Index first, const Matrix& table) {
      const Matrix block = linalg::product(table, Op::plain, of_monomials);
      for (Index j = 0; j < block.cols(); ++j) {
        for (Index i = 0; i < block.rows(); ++i) out(points()[first + i].row, j) = block(i, j);
      }
    });
  }

  /// At a point of cell k, hands each wavelet within the cell to `put`, and returns the cell's
  /// polynomials.
  template <class Put>
  Matrix evaluate_within(Index k, Index point, const Put& put) const {
    const Cell& cell = cells()[k];
    Matrix below = Matrix::Zero(node(k).map.rows(), 1);
    if (cell.is_leaf()) {
      below = rotations_.monomials.at(cell, &points()[point], 1).transpose();
    } else {
      const bool upper = point >= cells()[cell.halves[1]].begin;
      const Matrix half = evaluate_within(cell.halves[upper], point, put);
      below.middleRows(upper ? below.rows() - half.rows() : 0, half.rows()) = half;
    }
    const Matrix rotated = linalg::product(node(k).map, Op::transposed, below);
    for_each_wavelet(k, [&](Index column, Index place) { put(place, rotated(column, 0)); });
    return rotated.topRows(node(k).rank);
  }

  Rotations rotations_;
  double root_n_;
  /// Where each cell's polynomials lie in a transform's work space; they overwrite their halves'.
  std::vector<Index> slots_;
  /// The columns of H that hold the wavelets, cell by cell, and where each cell's begin.
  std::vector<Index> places_, first_places_;
};

}  // namespace

ColumnsPtr wavelet_columns(const Locations& locations, const Vector& weights, Index d,
                           bool may_shorten) {
  constexpr double kDoublesPerFunction = 200;
  require_memory(4 * double(locations.n()) + kDoublesPerFunction * double(d),
                 text("a wavelet basis with d = ", d),
                 "lower d, or leave it out to have it chosen");
  Rotations rotations(locations, weights, d);
  if (may_shorten) d = std::min(d, rotations.functions);
  check_supported(d, rotations.functions);
  return std::make_shared<WaveletColumns>(locations.n(), d, std::move(rotations));
}

}  // namespace basisvoting::basis
