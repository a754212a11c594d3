// Built with Eigen settings that would corrupt memory if any Eigen symbol were shared.
#include <Eigen/Core>

#include "check.h"
#include "problem.hpp"

int main() {
  const Points points = grid({16, 16});
  const bv::BasisMatrix basis =
      bv::evaluate_basis(points.view(), named(bv::Family::tprs, 50).basis);
  const Problem problem(basis);

  using ColumnMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;
  const ColumnMajor functions = ColumnMajor::Map(basis.values.data(), 256, 50);
  const Eigen::VectorXd a = functions.transpose() * Eigen::VectorXd::Map(problem.x.data(), 256);
  const Eigen::VectorXd b = functions.transpose() * Eigen::VectorXd::Map(problem.y.data(), 256);

  const Eigen::MatrixXd by_rows = functions;
  bv::DesignOptions options = named(bv::Family::matrix, 0);
  options.basis.matrix = bv::MatrixView::row_major(by_rows.data(), 256, 50);
  const bv::Fit fit = bv::estimate(problem.y, problem.x, {}, options);
  CHECK(is_right(fit));
  for (int j = 1; j < 50; ++j) CHECK(std::abs(fit.candidates[j] - b[j] / a[j]) < 1e-10);
  return failures;
}
