// The discrete Fourier transform in O(n log n) for every length.
#pragma once

#include <complex>
#include <memory>
#include <vector>

#include "basisvoting/views.hpp"

namespace basisvoting::linalg {

using Complex = std::complex<double>;

/// Holds scratch space, so each thread needs its own.
class Fft {
 public:
  explicit Fft(Index length);
  ~Fft();

  /// values[k] = the sum over j of values[j] exp(-2 pi i j k / length).
  void forward(std::vector<Complex>& values);

 private:
  struct Engine;
  void smooth_forward(std::vector<Complex>& values);

  std::unique_ptr<Engine> engine_;
  std::vector<Complex> chirp_, chirp_spectrum_, padded_, scratch_;
};

}  // namespace basisvoting::linalg
