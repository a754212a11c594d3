// Noise scales that the votes themselves suggest, for when the residual gives none or a wrong one.
#pragma once

#include <vector>

#include "vote/electorate.hpp"

namespace basisvoting::vote {

/// A place where votes crowd together at some scale.
struct Lead {
  double centre = 0;
  double variance = 0;
  double evidence = 0;
};

/// Sets `leads` to the best place at each scale where crowding looks real, finest scale first,
/// up to a noise variance of `ceiling`.
void find_leads(Votes votes, const Noise& noise, const Doubles& probes, double ceiling,
                std::vector<Lead>& leads);

}  // namespace basisvoting::vote
