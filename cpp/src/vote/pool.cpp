#include "vote/pool.hpp"

#include <cmath>
#include <numeric>

#include "vote/kernels.hpp"

namespace basisvoting::vote {
namespace {

double dot(const double* u, const double* v, Index count) {
  return std::inner_product(u, u + count, v, 0.0);
}

/// Vague members fit almost anywhere, so one precise vote can draw them to itself, valid or not.
/// Where precise votes are known to be invalid, it is left out. Returns the others' centre.
double unseat_dominant(Votes votes, const Cluster& bloc, double* marks) {
  double inside = bloc.information, centre = bloc.centre;
  const double outside = dot(votes.a, votes.a, votes.count) - inside;
  for (Index left = bloc.size; left > Electorate::kQuorum; --left) {
    const auto precision = [&](Index j) { return marks[j] * square(votes.a[j]); };
    Index top = 0;
    double most = 0, rest = 0, pull = 0;
    for (Index j = 0; j < votes.count; ++j) {
      if (precision(j) > most) most = precision(top = j);
    }
    if (3 * most <= 2 * inside) break;
    for (Index j = 0; j < votes.count; ++j) {
      if (j == top) continue;
      rest += precision(j);
      pull += marks[j] * votes.a[j] * votes.b[j];
    }
    if (outside <= rest) break;
    marks[top] = 0;
    inside = rest;
    centre = pull / rest;
  }
  return centre;
}

}  // namespace

// weights_ = the inverse of the members' correlations times `right`, by conjugate gradients. Every
// iterate is an unbiased weighting, so a fixed few steps are safe, and keep the result smooth.
void Pool::solve(const Ballot& ballot, Electorate& electorate, const double* marks,
                 const double* right) {
  constexpr int kSteps = 10;
  const Index m = electorate.votes().count;
  double *weights = room(weights_, m), *residual = room(residual_, m);
  double *direction = room(direction_, m), *product = room(product_, m);
  for (Index j = 0; j < m; ++j) {
    weights[j] = 0;
    direction[j] = residual[j] = marks[j] * right[j];
  }
  double norm = dot(residual, residual, m);
  const double enough = 1e-20 * norm;
  for (int step = 0; step < kSteps && norm > enough; ++step) {
    electorate.correlate(ballot, direction, product);
    const double curvature = dot(direction, product, m);
    if (!(curvature > 0)) {
      if (step == 0) std::copy_n(direction, m, weights);
      break;
    }
    const double length = norm / curvature;
    for (Index j = 0; j < m; ++j) {
      weights[j] += length * direction[j];
      residual[j] -= marks[j] * length * product[j];
    }
    const double previous = norm;
    norm = dot(residual, residual, m);
    for (Index j = 0; j < m; ++j) direction[j] = residual[j] + norm / previous * direction[j];
  }
}

double Pool::whitened_variance(const Ballot& ballot, Electorate& electorate, const Cluster& bloc) {
  const Votes votes = electorate.votes();
  const double beta = combine(ballot, electorate, bloc, nullptr, Kernel::gaussian).beta;
  double* residuals = room(right_, votes.count);
  for (Index j = 0; j < votes.count; ++j) residuals[j] = votes.residual(j, beta);
  solve(ballot, electorate, marks_.data(), residuals);
  return dot(weights_.data(), residuals, votes.count) / std::max(1.0, real(bloc.size - 1));
}

Pool::Result Pool::combine(const Ballot& ballot, Electorate& electorate, const Cluster& bloc,
                           const double* membership, Kernel kernel) {
  const Votes votes = electorate.votes();
  const Index m = votes.count;
  const double* marks = membership != nullptr ? membership : bloc.mark(votes, marks_);
  const double centre =
      membership != nullptr ? bloc.centre : unseat_dominant(votes, bloc, marks_.data());
  double* weights = room(weights_, m);
  if (ballot.covariance != nullptr && membership == nullptr) {
    // Generalised least squares. A taper would undo the cancellation between correlated votes.
    solve(ballot, electorate, marks, votes.a);
  } else {
    const double width = kTaper * canonical_width(kernel) * std::sqrt(bloc.variance);
    kernels().weigh(kernel, votes.a, votes.b, m, centre, width, weights);
    for (Index j = 0; j < m; ++j) weights[j] *= votes.a[j] * marks[j];
  }
  const double scale = 1 / dot(weights, votes.a, m);
  for (Index j = 0; j < m; ++j) weights[j] *= scale;

  double unit_variance = dot(weights, weights, m);
  if (ballot.covariance != nullptr) {
    electorate.correlate(ballot, weights, room(product_, m));
    unit_variance = std::max(dot(weights, product_.data(), m), 1e-12 * unit_variance);
  }
  return {dot(weights, votes.b, m), unit_variance, weights};
}

}  // namespace basisvoting::vote
