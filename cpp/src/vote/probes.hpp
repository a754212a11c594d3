// Places from which to look for peaks of the vote.
#pragma once

#include "vote/electorate.hpp"

namespace basisvoting::vote {

/// Sets `probes` to all the votes, or to about `limit` of them if there are more: half drawn
/// evenly, half in proportion to precision. The draw is a fixed one.
void choose_probes(Votes votes, Index limit, Doubles& probes);

/// A step that, modulo `count`, visits every position once and spreads the early visits evenly.
std::size_t scattering_stride(std::size_t count);

}  // namespace basisvoting::vote
