#include "basis/graph.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "base/checks.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "linalg/leading_eigen.hpp"
#include "linalg/products.hpp"
#include "linalg/triangular.hpp"

namespace basisvoting::basis {
namespace {

using linalg::Op;

/// The links of positive weight, scaled so that the Laplacian's eigenvalues lie in [0, 1].
std::vector<Edge> checked_links(Index n, const std::vector<Edge>& edges) {
  std::vector<Edge> links;
  double heaviest = 0;
  for (const Edge& edge : edges) {
    if (std::min(edge.from, edge.to) < 0 || std::max(edge.from, edge.to) >= n) {
      refuse("adjacency links areas ", edge.from, " and ", edge.to, "; number them from 0 to ",
             n - 1);
    }
    if (!(edge.weight >= 0 && std::isfinite(edge.weight))) {
      refuse("adjacency has the weight ", edge.weight, "; weights must be finite and not negative");
    }
    if (edge.weight == 0 || edge.from == edge.to) continue;
    links.push_back(edge);
    heaviest = std::max(heaviest, edge.weight);
  }
  if (links.empty()) refuse("adjacency links no two areas; give each area's neighbours");
  Vector degree = Vector::Zero(n);
  for (Edge& link : links) {
    link.weight /= heaviest;
    degree[link.from] += link.weight;
    degree[link.to] += link.weight;
  }
  double bound = 0;
  for (const Edge& link : links) bound = std::max(bound, degree[link.from] + degree[link.to]);
  for (Edge& link : links) link.weight /= bound;
  return links;
}

/// An orthonormal basis of the Laplacian's null space, cut at d columns.
Matrix component_contrasts(Index n, const std::vector<Edge>& links, Index d) {
  std::vector<Index> root(n), size(n), components;
  std::iota(root.begin(), root.end(), Index{0});
  const auto find = [&](Index i) {
    while (root[i] != i) i = root[i] = root[root[i]];
    return i;
  };
  for (const Edge& link : links) {
    const Index a = find(link.from), b = find(link.to);
    root[std::max(a, b)] = std::min(a, b);
  }
  for (Index i = 0; i < n; ++i) {
    if (size[root[i] = find(i)]++ == 0) components.push_back(i);
  }
  std::stable_sort(components.begin(), components.end(),
                   [&](Index a, Index b) { return size[a] > size[b]; });

  // Each component is set against all larger ones together.
  Matrix contrasts = Matrix::Ones(n, std::min(d, static_cast<Index>(components.size())));
  Vector earlier = Vector::Zero(n), own(n);
  for (Index j = 0; j < contrasts.cols(); ++j) {
    for (Index i = 0; i < n; ++i) own[i] = root[i] == components[j];
    if (j > 0) contrasts.col(j) = own / own.sum() - earlier / earlier.sum();
    contrasts.col(j).normalize();
    earlier += own;
  }
  return contrasts;
}

void apply_laplacian(const std::vector<Edge>& links, const double* in, Vector& out) {
  out.setZero();
  for (const Edge& link : links) {
    const double flow = link.weight * (in[link.from] - in[link.to]);
    out[link.from] += flow;
    out[link.to] -= flow;
  }
}

/// Multiplies x by a Chebyshev polynomial of the Laplacian that damps eigenvalues in [cut, 1].
void filter(const std::vector<Edge>& links, double cut, Matrix& x) {
  const double centre = (1 + cut) / 2, radius = (1 - cut) / 2;
  // The degree at which the smoothest vectors gain a factor of 1e5 and the block stays independent.
  const int degree = static_cast<int>(std::clamp(12 / std::acosh(centre / radius), 1.0, 4000.0));
  parallel_for(x.cols(), [&](Index j, int) {
    Vector current = x.col(j), previous = Vector::Zero(x.rows()), image(x.rows());
    for (int step = 0; step < degree; ++step) {
      poll_interrupt();
      apply_laplacian(links, current.data(), image);
      previous = (step == 0 ? 1 : 2) / radius * (image - centre * current) - previous;
      previous.swap(current);
    }
    x.col(j) = current;
  });
}

/// Eigenvalues are those of minus the Laplacian, so that the smoothest come first.
linalg::Eigenpairs iterate(const std::vector<Edge>& links, const Matrix& fixed, Index block,
                           Index count) {
  const Index n = fixed.rows();
  std::mt19937 generator;
  Matrix x(n, block), image(n, block);
  for (double& value : x.reshaped()) value = static_cast<double>(generator()) / 0x1p32 - 0.5;
  Vector values;
  for (int round = 0; round < 60; ++round) {
    if (round > 0) filter(links, std::clamp(-values[block - 1], 1e-12, 0.9), x);
    linalg::orthonormalize(fixed, x);
    parallel_for(block, [&](Index j, int) {
      Vector column(n);
      apply_laplacian(links, &x(0, j), column);
      image.col(j) = -column;
    });
    const linalg::Eigenpairs ritz = linalg::ritz_pairs(x, image, block);
    values = ritz.values;
    x = linalg::product(x, Op::plain, ritz.vectors);
    const Matrix residuals = linalg::product(image, Op::plain, ritz.vectors.leftCols(count)) -
                             x.leftCols(count) * values.head(count).asDiagonal();
    if (residuals.colwise().norm().maxCoeff() < 1e-13 - 1e-9 * values[count - 1]) {
      return {values.head(count), x.leftCols(count)};
    }
  }
  refuse(
      "adjacency has weights so unequal that its eigenvectors do not settle; use weights of 0 "
      "and 1, or narrow their range");
}

linalg::Eigenpairs solve_dense(const std::vector<Edge>& links, const Matrix& fixed, Index count) {
  Matrix complement = Matrix::Identity(fixed.rows(), fixed.rows());
  for (const auto& [from, to, weight] : links) {
    complement(from, from) -= weight;
    complement(to, to) -= weight;
    complement(from, to) += weight;
    complement(to, from) += weight;
  }
  linalg::Eigenpairs pairs = linalg::projected_eigen(std::move(complement), fixed, count);
  pairs.values.array() -= 1;
  return pairs;
}

}  // namespace

Matrix graph_functions(Index n, const std::vector<Edge>& edges, Index d) {
  if (n < 2) refuse("adjacency has ", n, " areas; give at least 2");
  if (d < 1 || d > n) refuse("d is ", d, "; for ", n, " areas it must be from 1 to ", n);
  require_memory(double(n) * (7 * double(d) + 400), text("a graph basis of ", n, " by ", d),
                 "lower d");
  const std::vector<Edge> links = checked_links(n, edges);
  const Matrix fixed = component_contrasts(n, links, d);
  const Index wanted = d - fixed.cols();
  Matrix functions(n, d);
  functions.leftCols(fixed.cols()) = fixed;
  if (wanted > 0) {
    const Index count = std::min(wanted + linalg::kTieMargin, n - fixed.cols());
    const Index block = linalg::iteration_block(n - fixed.cols(), count);
    linalg::Eigenpairs pairs =
        block ? iterate(links, fixed, block, count) : solve_dense(links, fixed, count);
    linalg::break_ties(pairs, Eigen::ArrayXd::LinSpaced(n, 0, 1).exp());
    functions.rightCols(wanted) = pairs.vectors.leftCols(wanted);
  }
  functions *= std::sqrt(static_cast<double>(n));
  functions.col(0).setOnes();
  return functions;
}

}  // namespace basisvoting::basis
