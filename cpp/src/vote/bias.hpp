// The bias that an estimate may carry without the votes showing it.
#pragma once

#include "vote/election.hpp"

namespace basisvoting::vote {

/// The sd of y - t x over that of x: the bias that a confounder in step with x would cause.
double largest_bias(const Ballot& ballot, double t);

/// The standard error of a typical vote in the winning bloc.
double se_of_one_vote(const Outcome& outcome);

/// The bias that the winning bloc may conceal.
double hidden_bias(const Outcome& outcome, const Noise& noise);

/// Whether its votes are too vague to rule out even the bias that a diffuse vote allows for.
bool is_vague(const Ballot& ballot, const Outcome& outcome, const Noise& noise);

}  // namespace basisvoting::vote
