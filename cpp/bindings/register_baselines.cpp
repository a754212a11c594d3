#include "convert.hpp"
#include "vecchia/whiten.hpp"

namespace basisvoting::bindings {

void register_baselines(py::module_& module) {
  using Places = py::array_t<std::int32_t, py::array::c_style | py::array::forcecast>;
  module.def(
      "whiten_groups",
      [](const Places& rows, const Places& entries, const Contiguous& correlations, double nugget,
         const Contiguous& noise, const Contiguous& columns) {
        const vecchia::NeighborGroups groups{rows.shape(0),  rows.shape(1),       rows.data(),
                                             entries.data(), correlations.data(), nugget,
                                             noise.data()};
        const Index width = columns.shape(1);
        Contiguous white({groups.count, width});
        double* out = white.mutable_data();
        const double log_variances = run_released(1, [&](const Execution&) {
          return vecchia::whiten(groups, columns.data(), width, out);
        });
        return py::make_tuple(white, log_variances);
      },
      "rows"_a, "entries"_a, "correlations"_a, "nugget"_a, "noise"_a, "columns"_a);
}

}  // namespace basisvoting::bindings
