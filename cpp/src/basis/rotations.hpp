// Each cell of a tree has orthonormal polynomials. A rotation turns those of its two halves into
// its own and its wavelets.
#pragma once

#include "basis/monomials.hpp"

namespace basisvoting::basis {

struct Rotations {
  /// Grows the tree until it gives d functions, or holds one location in each leaf.
  Rotations(const Locations& locations, const Vector& weights, Index d);

  struct Node {
    /// A leaf's polynomials are its monomials times this. For any other cell it is the rotation,
    /// with a column for each polynomial and then for each wavelet.
    Matrix map;
    /// The number of polynomials.
    Index rank = 0;
  };

  Index wavelets(Index cell) const { return nodes[cell].map.cols() - nodes[cell].rank; }

  /// Calls use(first point, monomials at the points) for blocks of a leaf.
  void for_each_block(const Cell& leaf, const std::function<void(Index, Matrix&)>& use) const;

  CellTree tree;
  Monomials monomials;
  /// One for each cell.
  std::vector<Node> nodes;
  /// The polynomials of all the leaves, which are as many as the root's and all the wavelets.
  Index functions = 0;
  /// The most by which a leaf's polynomial magnifies the rounding of its monomials.
  double magnification = 1;

 private:
  /// Each returns the cell's monomials in terms of its polynomials.
  Matrix fit_leaf(Index k, const Vector& weights);
  Matrix merge_halves(Index k, const std::vector<Matrix>& moments);
};

}  // namespace basisvoting::basis
