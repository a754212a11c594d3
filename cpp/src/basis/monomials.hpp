// The polynomials of a cell: products of its coordinates, each scaled to [-1, 1], by rising degree.
#pragma once

#include "basis/cells.hpp"

namespace basisvoting::basis {

class Monomials {
 public:
  explicit Monomials(int dimension);

  Index size() const { return static_cast<Index>(powers_.size()); }

  /// A row for each of `count` points of the cell, and a column for each monomial.
  Matrix at(const Cell& cell, const Point* points, Index count) const;
  /// On `part`, the monomials of `whole` are its own times this matrix.
  Matrix restriction(const Cell& whole, const Cell& part) const;

 private:
  using Powers = std::array<int, 3>;
  /// A monomial is an earlier one times a coordinate.
  struct Step {
    Index earlier;
    int axis;
  };

  int dimension_;
  std::vector<Powers> powers_;
  std::vector<Step> steps_;
};

}  // namespace basisvoting::basis
