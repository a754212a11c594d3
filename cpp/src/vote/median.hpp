// A median that is quick on the short lists of a batch, where mispredicted branches dominate.
#pragma once

#include <algorithm>

#include "basisvoting/views.hpp"

namespace basisvoting::vote {

/// The value that sorting would put at count / 2. Reorders `values`.
inline double upper_median(double* values, Index count) {
  double *first = values, *last = values + count;
  double* const middle = values + count / 2;
  // Partitions without branches; ties or bad luck leave the rest to the library.
  for (int round = 0; round < 10 && last - first > 4; ++round) {
    const double a = *first, b = first[(last - first) / 2], c = last[-1];
    const double pivot = std::max(std::min(a, b), std::min(std::max(a, b), c));
    double* boundary = first;
    for (double* next = first; next != last; ++next) {
      const double value = *next;
      *next = *boundary;
      *boundary = value;
      boundary += value < pivot;
    }
    if (boundary == first) break;
    (middle < boundary ? last : first) = boundary;
  }
  std::nth_element(first, middle, last);
  return *middle;
}

}  // namespace basisvoting::vote
