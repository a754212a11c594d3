// A factored design at one d: the linear map from coordinates in Q to the voters' coefficients.
//
// With z = Q'Wv for v free of the covariates, the coefficients are T (I + J J') z. The columns of J
// undo the part of regressing out that fitting the covariates beside the basis would not have done.
// T is inverse(R) for drop-one candidates, R' for projection ones, and I on orthonormal functions.
#pragma once

#include <cstdint>
#include <vector>

#include "design/controls.hpp"
#include "design/factor.hpp"

namespace basisvoting::design {

struct FrameOptions {
  Index d;
  Candidates candidates;
  Orthonormalize orthonormalize;
  bool is_named;
};

class Frame {
 public:
  /// `covariates_in_q` is Q' W times the controls' covariates. The factor must outlive the frame.
  Frame(const Factor& factor, const Controls& controls, const Matrix& covariates_in_q,
        const FrameOptions& options);

  Index d() const { return d_; }
  bool has_identity_map() const { return map_ == Map::identity; }
  bool has_diagonal_covariance() const { return has_identity_map() && joint_.cols() == 0; }
  bool is_projection() const { return map_ == Map::projection; }

  /// z += J J' z.
  void fit_covariates(Ref z) const;
  /// out = T z, and out = T' g.
  void to_coefficients(const ConstRef& z, Ref out) const { apply(map_, false, z, out); }
  void to_coordinates(const ConstRef& g, Ref out) const { apply(map_, true, g, out); }
  /// The drop-one T, whatever the candidates.
  void to_least_squares(const ConstRef& z, Ref out) const { apply(Map::drop_one, false, z, out); }
  /// out = T (I + J J') T' in, for the leading block of as many rows as `in` has. Both are
  /// contiguous, with one or two columns.
  void apply_covariance(const ConstRef& in, Ref out) const;

  Vector variance, least_squares_variance;
  std::vector<std::uint8_t> eligible;
  Index residual_dof = 0;
  bool orthonormalized = false;
  std::vector<Note> notes;

 private:
  enum class Map { identity, drop_one, projection };

  void choose_map(const FrameOptions& options);
  Matrix split_covariates(const Controls& controls, const Matrix& covariates_in_q);
  void apply(Map map, bool transposed, const ConstRef& in, Ref out) const;
  /// The diagonal of T T', and of T m m' T'.
  Vector row_squares(Map map) const;
  Vector row_squares(Map map, const Matrix& m) const;

  const Factor& factor_;
  Index d_;
  Map map_ = Map::identity;
  /// J, and T J.
  Matrix joint_, mapped_joint_;
};

}  // namespace basisvoting::design
