#include "design/frame.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "base/checks.hpp"
#include "linalg/products.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace basisvoting::design {
namespace {

using linalg::Op;

/// A covariate is in the span when fitting it jointly would multiply a typical vote's variance by
/// about this.
constexpr double kMostCovariateInflation = 100;

}  // namespace

Frame::Frame(const Factor& factor, const Controls& controls, const Matrix& covariates_in_q,
             const FrameOptions& options)
    : eligible(options.d), factor_(factor), d_(options.d), joint_(options.d, 0) {
  choose_map(options);
  residual_dof = controls.counted - factor.rank(d_);
  const Matrix regressed_out = split_covariates(controls, covariates_in_q);
  residual_dof = std::max<Index>(residual_dof, 0);

  const Vector plain = row_squares(map_), removed = row_squares(map_, regressed_out);
  mapped_joint_.resizeLike(joint_);
  apply(map_, false, joint_, mapped_joint_);
  variance = plain + mapped_joint_.rowwise().squaredNorm();
  if (is_projection()) {
    least_squares_variance = row_squares(Map::drop_one) + row_squares(Map::drop_one, joint_);
  }
  for (Index j = 0; j < d_; ++j) {
    // A function that is itself a covariate has nothing left to vote with.
    eligible[j] =
        j != factor.traits().constant && factor.is_independent(j) && removed[j] < 0.99 * plain[j];
  }
  const auto electorate = std::count(eligible.begin(), eligible.end(), 1);
  if (electorate == 0) {
    refuse("basis has no function that can vote at d = ", d_,
           ": each is constant, zero or a covariate; raise d or use other functions");
  }
  if (electorate + residual_dof < 2) {
    refuse("y and x have too few rows (", controls.counted,
           ") to leave any measure of the noise; give more observations or fewer covariates");
  }
}

void Frame::choose_map(const FrameOptions& options) {
  if (const Index dependent = d_ - factor_.rank(d_); dependent > 0) {
    notes.push_back({Note::Topic::conditioning, !options.is_named,
                     text(dependent, " of the ", d_,
                          " basis functions are combinations of earlier ones over the sample, and "
                          "do not vote.")});
  }
  if (factor_.is_orthogonal() || factor_.traits().needs_orthonormalizing) return;

  const double inflation = factor_.inflation(d_);
  const bool ill_conditioned = inflation > kMostInflation;
  orthonormalized =
      options.orthonormalize == Orthonormalize::always ||
      (options.orthonormalize == Orthonormalize::automatic && options.is_named && ill_conditioned);
  if (!orthonormalized) {
    map_ = options.candidates == Candidates::drop_one ? Map::drop_one : Map::projection;
  }
  if (!ill_conditioned) return;
  notes.push_back({Note::Topic::conditioning, !orthonormalized,
                   text("The basis is ill-conditioned over the sample (mean variance inflation ",
                        std::setprecision(2), inflation, ")",
                        orthonormalized ? ", so it was orthonormalised in order."
                                        : ", so its votes are strongly correlated and can agree by "
                                          "accident; set orthonormalize, or lower d.")});
}

// The eigenvectors of the covariates' overlap with the basis are orthogonal both inside and outside
// it, so each can be fitted jointly, or left regressed out, on its own. Returns the latter.
Matrix Frame::split_covariates(const Controls& controls, const Matrix& covariates_in_q) {
  const Index constant = factor_.traits().constant;
  const bool skip_constant = controls.covariates_hold_constant && constant >= 0 && constant < d_ &&
                             factor_.is_independent(constant);
  const Index count = covariates_in_q.cols() - skip_constant;
  if (count == 0) return Matrix(d_, 0);
  const auto inside = covariates_in_q.topRightCorner(d_, count);
  if (controls.adjust == Adjust::residualize) {
    residual_dof -= std::lround(static_cast<double>(count) - inside.squaredNorm());
    return inside;
  }

  const auto [overlap, directions] = linalg::symmetric_eigen(linalg::gram(inside), count);
  const Matrix rotated = linalg::product(inside, Op::plain, directions);
  const double most_overlap = 1 - std::max(1 / (kMostCovariateInflation * double(d_)), 1e-8);
  const Index in_span = (overlap.array() > most_overlap).count(), apart = count - in_span;
  joint_ =
      rotated.rightCols(apart) * (1 - overlap.tail(apart).array()).rsqrt().matrix().asDiagonal();
  residual_dof -= apart;

  const bool intercept_in_span = controls.covariates_hold_constant && !skip_constant &&
                                 inside.col(0).squaredNorm() > most_overlap;
  if (in_span > intercept_in_span) {
    notes.push_back(
        {Note::Topic::covariates, true,
         text(in_span - intercept_in_span,
              " of the covariates (or combinations of them) lie in the span of the basis "
              "and cannot be told from it, so they were regressed out first; a smaller "
              "d may let them be fitted jointly.")});
  }
  return rotated.leftCols(in_span);
}

void Frame::fit_covariates(Ref z) const {
  if (joint_.cols() == 0) return;
  linalg::add_product(1, joint_, Op::plain, linalg::product(joint_, Op::transposed, z), Op::plain,
                      z);
}

void Frame::apply_covariance(const ConstRef& in, Ref out) const {
  const Index size = in.rows();
  if (map_ == Map::drop_one) {
    linalg::multiply_upper_square(factor_.r_inverse().topLeftCorner(d_, d_), in, out);
  } else if (map_ == Map::projection) {
    const auto r = factor_.r().topLeftCorner(size, size);
    Matrix z(size, in.cols());
    linalg::multiply_upper(r, Op::plain, in, z);
    linalg::multiply_upper(r, Op::transposed, z, out);
  } else {
    out = in;
  }
  if (joint_.cols() == 0) return;
  const auto joint = mapped_joint_.topRows(size);
  linalg::add_product(1, joint, Op::plain, linalg::product(joint, Op::transposed, in), Op::plain,
                      out);
}

void Frame::apply(Map map, bool transposed, const ConstRef& in, Ref out) const {
  if (map == Map::identity) {
    for (Index k = 0; k < in.cols(); ++k) std::copy_n(in.col(k).data(), d_, out.col(k).data());
    return;
  }
  const Matrix& upper = map == Map::drop_one ? factor_.r_inverse() : factor_.r();
  const Op op = transposed == (map == Map::drop_one) ? Op::transposed : Op::plain;
  linalg::multiply_upper(upper.topLeftCorner(d_, d_), op, in, out);
}

Vector Frame::row_squares(Map map) const {
  if (map != Map::drop_one) return Vector::Ones(d_);
  Vector squares = Vector::Zero(d_);
  for (Index j = 0; j < d_; ++j)
    squares.head(j + 1) += factor_.r_inverse().col(j).head(j + 1).cwiseAbs2();
  return squares;
}

Vector Frame::row_squares(Map map, const Matrix& m) const {
  if (m.cols() == 0) return Vector::Zero(d_);
  Matrix mapped(d_, m.cols());
  apply(map, false, m, mapped);
  return mapped.rowwise().squaredNorm();
}

}  // namespace basisvoting::design
