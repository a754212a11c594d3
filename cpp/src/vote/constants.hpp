// Every tuning constant of the automatic estimate. docs/method.md says where each one acts, and
// bench/ablation.py measures what each rule is worth.
#pragma once

#include "basisvoting/views.hpp"

namespace basisvoting::vote {

// Bands.

/// Fewer functions would leave a band's scatter uncertain by over 40%.
constexpr Index kNarrowestBand = 12;
/// Spectra change with the logarithm of the index, so bands end at this multiple of their start.
constexpr double kBandGrowth = 1.5;

// The white floor under a spectrum.

/// The broadest bands follow no power law, so this part of them is left out of the fit.
constexpr double kCoarseShare = 1.0 / 3;
/// Exponents from 1 to 7.6, in steps of kBandGrowth, span rough fields to nearly analytic ones.
constexpr Index kDecays = 6;
/// Places at which the power law may meet the floor. Half as many blur the fit; more add nothing.
constexpr Index kCrossings = 24;
/// The last of them, as a multiple of the finest band's place: a floor too low to be seen.
constexpr double kFarthestCrossing = 8;
/// No band is an exact power law, so none counts for more than this many functions in the fit.
constexpr double kSpectrumTrust = 60;
/// A basis that is slightly off spreads about this part of a field evenly, like a floor.
constexpr double kLeakage = 1e-3;

// Priors on the bands' biases, in units of sd(y - slope x) / sd(x). They were fitted together to
// published designs, Matern fields, real fields, placebos and random spectra, and then rounded.

/// A band's own bias needs both x and the residual to be spatial, and dies fast when either is not.
constexpr double kShareExponent = 3;
/// A confounder that follows x alike at every scale, relative to a band's own bias.
constexpr double kCoherentSize = 4;
/// A confounder whose hold on x fades towards the finest scale.
constexpr double kFadingSize = 0.6;
/// A confounder confined to the first few functions.
constexpr double kBroadSize = 3;
/// The distance in log index over which biases lose their correlation: they drift, slowly.
constexpr double kBiasMemory = 7;
/// Prior odds of no or broad confounding, so that a chance trend is not extrapolated.
constexpr double kMildOdds = 12;

// Blocs.

/// Standard errors beyond which a vote, or any other statistic, is no longer chance: 1 in 2,000.
constexpr double kWindow = 3.5;
/// The ring ends at this multiple of the window, and is then as wide as the window itself.
constexpr double kRing = 2;
/// A gap is real if the ring holds at most this part of what lies on either side of it.
constexpr double kGap = 1.0 / 8;
/// A rival is beaten below this part of the bloc's size, which stray votes cannot make up.
constexpr double kMargin = 0.8;
/// The log likelihood that a second line in a band, or another basis, must earn, as BIC would ask.
constexpr double kPenalty = 4;
/// Fewer functions say nothing about their own scatter. A bloc needs twice as many.
constexpr Index kQuorum = 5;
constexpr Index kSmallestBloc = 2 * kQuorum;
/// Enough for an overlapping mixture or a well-conditioned solve; most loops stop after a few.
constexpr int kIterations = 30;

// The screen of the paper's estimator. Changing these would change released results.

/// The chance that a function passes on noise alone: three standard errors.
constexpr double kScreenLevel = 0.0027;
/// A variance from fewer values is too loose to screen with.
constexpr Index kScreenDof = 8;
/// Octaves of squared t that must lie empty between leakage and the true support of x.
constexpr int kTierGap = 5;
/// Leakage is faint: half of it lies within this many octaves of the screen.
constexpr int kTierReach = 6;

}  // namespace basisvoting::vote
