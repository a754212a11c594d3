#include "vecchia/whiten.hpp"

#include <cmath>
#include <vector>

#include "vecchia/kernels.hpp"

namespace basisvoting::vecchia {

double whiten(const NeighborGroups& groups, const double* columns, Index width, double* white) {
  std::vector<double> precisions(groups.count);
  kernels().whiten(groups, columns, width, white, precisions.data());
  double log_variances = 0;
  for (const double precision : precisions) log_variances -= 2 * std::log(precision);
  return log_variances;
}

}  // namespace basisvoting::vecchia
