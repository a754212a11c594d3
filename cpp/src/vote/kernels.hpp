// The vote's inner loops, built once per instruction set. Voter j has the residual b[j] - t a[j].
#pragma once

#include "base/isa.hpp"
#include "basisvoting/options.hpp"

namespace basisvoting::vote {

/// Sums over a band of voters with residuals r, for one round of the diffuse vote.
struct BandSums {
  /// Of heed * r^2 / (2 + r^2 / variance).
  double scatter = 0;
  /// Of k a^2 and k a r, with k the kernel's weight.
  double information = 0;
  double pull = 0;
};

/// Holds the voters with residual^2 <= limit * (1 + min(1, a^2 * per_information)) at t = centre.
struct Window {
  double centre = 0, limit = 0, per_information = 0;
};

/// Sums over the voters in a window, or with weights, and their residuals r.
struct WindowSums {
  double size = 0;
  /// Of a^2, a r and r^2.
  double information = 0, pull = 0, scatter = 0;
};

/// Sums over the voters in a window, with weights w = min(a^2, cap) and r signed like a.
struct MomentSums {
  double weight = 0, weight_squares = 0;
  /// Of w r^2, w r^3 and w r^4.
  double second = 0, third = 0, fourth = 0;
};

struct KernelTable {
  /// out = 1 for the voters in the window, else 0.
  void (*mark)(const double* a, const double* b, Index count, Window window, double* out);
  WindowSums (*window_sums)(const double* a, const double* b, Index count, Window window);
  WindowSums (*weighted_sums)(const double* a, const double* b, const double* weights, Index count,
                              double t);
  MomentSums (*moment_sums)(const double* a, const double* b, const double* marks, Index count,
                            double t, double cap);
  /// The sum of max(0, 1 - (residual / reach)^2)^2.
  double (*support)(const double* a, const double* b, Index count, double t, double reach);
  /// out = K(residual / width) / K(0).
  void (*weigh)(Kernel kernel, const double* a, const double* b, Index count, double t,
                double width, double* out);
  BandSums (*band_sums)(const double* a, const double* b, const double* heed, const double* k,
                        Index count, double t, double variance);
};

BASISVOTING_DECLARE_KERNELS(KernelTable)

/// The bandwidth at which `kernel` smooths as much as the Gaussian does at bandwidth 1.
constexpr double canonical_width(Kernel kernel) {
  return kernel == Kernel::epanechnikov ? 2.2138043588613394
         : kernel == Kernel::triangular ? 2.431998119244165
         : kernel == Kernel::biweight   ? 2.6226153288261025
                                        : 1.0;
}

}  // namespace basisvoting::vote
