// Each route through the core recovers a planted effect. Run under sanitizers, this covers them
// all.
#include <limits>

#include "check.h"
#include "problem.hpp"

namespace {

using bv::Family;

bool recovers(const Points& points, const bv::DesignOptions& options) {
  const Problem problem(bv::evaluate_basis(points.view(), options.basis));
  return is_right(bv::estimate(problem.y, problem.x, points.view(), options));
}

void test_families() {
  for (const Family family :
       {Family::fourier, Family::cosine, Family::tprs, Family::matern, Family::wavelet}) {
    CHECK(recovers(grid({13, 14}), named(family, 61)));
    CHECK(recovers(grid({5, 6, 7}), named(family, 210)));
    for (const bv::Index dim : {1, 2, 3}) CHECK(recovers(scattered(301, dim), named(family, 40)));
  }
  CHECK(recovers(grid({1031}), named(Family::cosine, 1031)));
  CHECK(recovers(grid({120, 9}), named(Family::fourier, 1080)));
  CHECK(recovers(scattered(20000, 2), named(Family::fourier, 480)));
  CHECK(recovers(scattered(1100, 2), named(Family::tprs, 40)));
  CHECK(recovers(scattered(4200, 2), named(Family::tprs, 40)));

  bv::DesignOptions curved = named(Family::matern, 40);
  curved.basis.geographic = true;
  curved.basis.smoothness = 0.8;
  CHECK(recovers(scattered(200, 2), curved));
}

void test_matrix_with_weights_covariates_and_a_repeated_column() {
  const Points points = scattered(400, 2), covariates = scattered(400, 3);
  bv::BasisMatrix basis = bv::evaluate_basis(points.view(), named(Family::cosine, 50).basis);
  Problem problem(basis);
  for (bv::Index i = 0; i < 400; ++i) {
    problem.y[i] += 30 * covariates.view()(i, 2);
    basis.values.push_back(basis.view()(i, 30));
  }
  ++basis.cols;
  const Points weights = scattered(400, 1);
  bv::DesignOptions options = named(Family::matrix, 0);
  options.basis.matrix = basis.view();
  options.covariates = covariates.view();
  options.weights = weights.values;
  const bv::Fit fit = bv::estimate(problem.y, problem.x, {}, options);
  CHECK(is_right(fit));
  CHECK(fit.d == 51 && !fit.voters[50] && !fit.voters[0] && fit.voters[30]);
  CHECK(fit.notes.size() == 1 && fit.notes[0].warning);
}

void test_graph() {
  for (const bv::Index n : {200, 1200}) {
    std::vector<bv::Edge> edges;
    for (bv::Index i = 0; i + 23 < n; ++i) {
      edges.push_back({i, i + 1, 1});
      edges.push_back({i, i + 20, 2});
    }
    const bv::BasisMatrix basis = bv::graph_basis(n, edges, 40);
    const Problem problem(basis);
    bv::DesignOptions options = named(Family::matrix, 0);
    options.basis.matrix = basis.view();
    CHECK(is_right(bv::estimate(problem.y, problem.x, {}, options)));
  }
}

void test_defaults_batch_and_path() {
  const Points points = grid({20, 20});
  const Problem problem(bv::evaluate_basis(points.view(), named(Family::cosine, 60).basis));
  const bv::Design design(points.view());
  const bv::Fit fit = design.estimate(problem.y, problem.x);
  CHECK(is_right(fit) && fit.family == Family::cosine);

  std::vector<double> ys;
  for (int k = 0; k < 9; ++k) ys.insert(ys.end(), problem.y.begin(), problem.y.end());
  ys[4 * 400 + 7] = std::numeric_limits<double>::quiet_NaN();
  const bv::Batch batch = design.estimate_many(bv::MatrixView::row_major(ys.data(), 9, 400),
                                               bv::MatrixView::row_major(problem.x.data(), 1, 400));
  for (int k = 0; k < 9; ++k) {
    const bv::Estimate& one = batch.estimates[k];
    CHECK(k == 4 ? one.failure == bv::Failure::not_finite : std::abs(one.beta - fit.beta) < 1e-10);
  }

  const bv::Path path = design.path(problem.y, problem.x, {10, 60, 80, 100, 150});
  CHECK(path.settled_at == 60 && is_right(path.estimates[4]));
}

void test_every_vote_option() {
  const Points points = scattered(900, 2);
  const bv::DesignOptions options = named(Family::fourier, 60);
  const Problem problem(bv::evaluate_basis(points.view(), options.basis));
  const bv::Design design(points.view(), options);
  using bv::BandwidthRule;
  using bv::Kernel;
  for (const auto kernel :
       {Kernel::gaussian, Kernel::epanechnikov, Kernel::triangular, Kernel::biweight}) {
    for (const auto rule :
         {BandwidthRule::automatic, BandwidthRule::silverman, BandwidthRule::fixed}) {
      for (const auto candidates : {bv::Candidates::drop_one, bv::Candidates::projection}) {
        const double bandwidth = rule == BandwidthRule::fixed ? 0.3 : 0;
        const bv::Fit fit =
            design.estimate(problem.y, problem.x, {candidates, kernel, rule, bandwidth});
        CHECK(std::abs(fit.beta - kEffect) < (candidates == bv::Candidates::drop_one ? 0.01 : 0.3));
        CHECK(fit.ci_low < fit.beta && fit.beta < fit.ci_high);
      }
    }
  }
}

void test_errors_cross_the_library_boundary() {
  const Points points = grid({9, 9});
  CHECK(throws<bv::InvalidArgument>([&] { bv::Design(points.view(), named(Family::tprs, 82)); }));
  CHECK(throws<bv::TooLarge>([&] { bv::graph_basis(50000000, {{0, 1, 1}}, 40000000); }));
}

}  // namespace

int main() {
  test_families();
  test_matrix_with_weights_covariates_and_a_repeated_column();
  test_graph();
  test_defaults_batch_and_path();
  test_every_vote_option();
  test_errors_cross_the_library_boundary();
  return failures;
}
