#include "vote/bias.hpp"

#include <cmath>

#include "vote/diffuse.hpp"

namespace basisvoting::vote {
namespace {

/// Members are faint when their mean power in x is under this many times that outside the basis.
constexpr double kFaint = 100;
/// Fewer votes than this cannot show, by their shape alone, that they are one bloc.
constexpr double kEnoughForShape = 64;

/// With few votes far away, nothing shows that fading or faint ones could expose a confounder.
bool is_untested(const Party& party, const Noise& noise) {
  const Profile& shape = party.profile;
  const bool faint = shape.handful() && party.cluster.information < kFaint * shape.size * noise.xx;
  const bool tested = shape.isolated() || shape.outsiders - shape.nearby >= 0.5;
  return (shape.fading() || faint) && !tested;
}

}  // namespace

double largest_bias(const Ballot& ballot, double t) {
  double xx = std::max(0.0, ballot.residual_xx);
  double rr = std::max(0.0, ballot.residual_yy - t * (2 * ballot.residual_xy - t * xx));
  for (Index j = 0; j < ballot.d; ++j) {
    if (!ballot.eligible[j]) continue;
    xx += square(ballot.x[j]) / ballot.variance[j];
    rr += square(ballot.y[j] - t * ballot.x[j]) / ballot.variance[j];
  }
  return std::sqrt((rr + ballot.y_variance_floor) / (xx + ballot.x_variance_floor));
}

double se_of_one_vote(const Outcome& outcome) {
  const Party& winner = outcome.parties.front();
  return std::sqrt(outcome.variance * winner.profile.effective_size / winner.cluster.information);
}

double hidden_bias(const Outcome& outcome, const Noise& noise) {
  const Party& winner = outcome.parties.front();
  const Profile& shape = winner.profile;
  const bool maybe_merged = shape.unchecked(noise) && shape.effective_size < kEnoughForShape;
  if (maybe_merged || is_untested(winner, noise)) return se_of_one_vote(outcome);
  // As many invalid votes as lie in the ring may hide in the window, each off by half of it.
  return shape.ring * kWindow / 2 * se_of_one_vote(outcome);
}

bool is_vague(const Ballot& ballot, const Outcome& outcome, const Noise& noise) {
  const Party& winner = outcome.parties.front();
  const Cluster& bloc = winner.cluster;
  return is_untested(winner, noise) && bloc.own_variance > noise.floor(bloc.centre) &&
         se_of_one_vote(outcome) >
             DiffuseVote::kHiddenCorrelation * largest_bias(ballot, bloc.centre);
}

}  // namespace basisvoting::vote
