#include "convert.hpp"

namespace basisvoting::bindings {

void register_mode(py::module_& module) {
  module.def(
      "mode",
      [](const Contiguous& values, double bandwidth, const std::string& kernel_name,
         const std::optional<Contiguous>& weights) {
        const Kernel kernel = parse_kernel(kernel_name);
        return run_released(0, [&](const Execution& execution) {
          return mode(view(values), bandwidth, kernel, view(weights), execution);
        });
      },
      "values"_a, "bandwidth"_a, "kernel"_a, "weights"_a);
}

}  // namespace basisvoting::bindings
