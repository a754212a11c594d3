#include "design/controls.hpp"

#include <algorithm>
#include <cmath>

#include "base/checks.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "design/kernels.hpp"
#include "linalg/kernels.hpp"
#include "linalg/products.hpp"

namespace basisvoting::design {

using linalg::Op;

Controls::Controls(Index rows, const DesignOptions& options, double least_dispersion)
    : n(rows),
      counted(rows),
      intercept(options.intercept),
      adjust(options.adjust),
      covariates_hold_constant(intercept && options.basis.family == Family::matrix) {
  if (adjust != Adjust::joint && adjust != Adjust::residualize) {
    refuse("adjust names no method; use joint or residualize");
  }
  if (options.weights.data || options.weights.size != 0) set_weights(options.weights);
  if (least_dispersion > 0) {
    least_variance = least_dispersion / Vector::Map(options.weights.data, n).mean();
  }
  set_covariates(options.covariates);
}

Controls Controls::reweighted(const Vector& given) const {
  Controls other(*this);
  other.set_weights({given.data(), given.size()});
  const auto own = covariates.rightCols(covariates.cols() - covariates_hold_constant);
  other.set_covariates(MatrixView::column_major(own.data(), n, own.cols()));
  other.notes = notes;
  other.least_variance = 1 / given.mean();
  return other;
}

void Controls::set_weights(VectorView given) {
  check_weights(given, n);
  weights = Eigen::Map<const Vector>(given.data, n);
  if (weights.minCoeff() == weights.maxCoeff()) return weights.resize(0);
  weights /= weights.maxCoeff();
  weights /= weights.mean();
  counted = (weights.array() > 0).count();
  if (counted < n) {
    notes.push_back({Note::Topic::weights, false,
                     text(n - counted, " of the ", n, " rows have zero weight and do not count.")});
  }
}

void Controls::set_covariates(MatrixView given) {
  if (given.cols != 0 || (given.data && given.rows != n)) {
    check_shape("covariates", given);
    check_rows("covariates", given.rows, n);
  }
  require_memory(2 * double(n) * double(given.cols), text("covariates of ", n, " by ", given.cols),
                 "use fewer covariates");
  covariates.resize(n, given.cols + covariates_hold_constant);
  Index kept = 0;
  if (covariates_hold_constant) covariates.col(kept++).setConstant(1 / std::sqrt(double(n)));
  for (Index j = 0; j < given.cols; ++j) {
    poll_interrupt();
    auto column = covariates.col(kept);
    const Standardized standard =
        standardize(given.data + j * given.col_stride, given.row_stride, column.data());
    if (!standard.finite) check_finite("covariates", given);
    for (int pass = 0; pass < 2; ++pass) {
      regress_out(kept, column);
      if (intercept) column.array() -= mean(column.data());
    }
    const double after = inner(column.data(), column.data());
    if (is_exhausted(standard.squares, after)) continue;
    column /= std::sqrt(after);
    ++kept;
  }
  if (const Index redundant = covariates.cols() - kept; redundant > 0) {
    notes.push_back({Note::Topic::covariates, false,
                     text(redundant, " of the ", given.cols,
                          " covariate columns are constant or combinations of the others, and add "
                          "nothing.")});
    covariates.conservativeResize(Eigen::NoChange, kept);
  }
}

double Controls::inner(const double* a, const double* b) const {
  return kernels().inner(n, weights_or_null(), a, b);
}

double Controls::mean(const double* values) const {
  return kernels().centred_sum(n, weights_or_null(), values, {1, 0, 0}) / static_cast<double>(n);
}

void Controls::regress_out(Ref values) const { regress_out(covariates.cols(), values); }

void Controls::regress_out(Index count, Ref values) const {
  if (count == 0) return;
  const auto used = covariates.leftCols(count);
  const Matrix along = weights.size()
                           ? linalg::product(used, Op::transposed, weights.asDiagonal() * values)
                           : linalg::product(used, Op::transposed, values);
  linalg::add_product(-1, used, Op::plain, along, Op::plain, values);
}

Controls::Standardized Controls::standardize(const double* values, Index stride,
                                             double* out) const {
  if (stride != 1) {
    for (Index i = 0; i < n; ++i) out[i] = values[i * stride];
    values = out;
  }
  const auto [least, most, finite] = linalg::kernels().extremes(n, values);
  Standardized result;
  result.finite = finite;
  if (!finite) return result;

  // A power of two scales without rounding.
  const double size = std::max(-least, most);
  const int exponent = size > 0 ? std::clamp(std::ilogb(size), -1021, 1021) : 0;
  result.scale = std::ldexp(1.0, exponent);
  const double shrink = 1 / result.scale;
  Centring centring{shrink, 0, 0};
  if (intercept) {
    centring.shift = least * shrink / 2 + most * shrink / 2;
    centring.rest = kernels().centred_sum(n, weights_or_null(), values, centring) / double(n);
  }
  result.mean = centring.shift + centring.rest;
  result.squares = kernels().centre(n, weights_or_null(), values, centring, out);
  return result;
}

bool Controls::is_exhausted(double before, double after) const {
  return after <= std::max(1e-18 * before, 16 * kEpsilon * kEpsilon * static_cast<double>(n));
}

}  // namespace basisvoting::design
