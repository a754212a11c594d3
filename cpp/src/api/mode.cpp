#include "numerics/mode.hpp"
#include "api/vote_options.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "basisvoting/basisvoting.hpp"

namespace basisvoting {

double mode(VectorView values, double bandwidth, Kernel kernel, VectorView weights,
            const Execution& execution) {
  const ExecutionScope scope(execution);
  check_kernel(kernel);
  check_bandwidth(bandwidth);
  check_shape("values", as_column(values));
  require_memory(4 * double(values.size), text("the mode of ", values.size, " values"),
                 "use fewer");
  check_finite("values", as_column(values));
  if (weights.data || weights.size != 0) check_weights(weights, values.size);
  return numerics::kernel_mode(values, bandwidth, kernel, weights);
}

}  // namespace basisvoting
