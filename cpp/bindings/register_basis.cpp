#include <cstdint>
#include <memory>

#include "convert.hpp"

namespace basisvoting::bindings {
namespace {

using Integers = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;

py::array adopt(BasisMatrix matrix) {
  auto owned = std::make_unique<BasisMatrix>(std::move(matrix));
  const py::capsule owner(owned.get(), [](void* held) { delete static_cast<BasisMatrix*>(held); });
  const BasisMatrix* held = owned.release();
  return py::array_t<double, py::array::f_style>({held->rows, held->cols}, held->values.data(),
                                                 owner);
}

py::array evaluate(const Strided& coords, const BasisOptions& options, int threads) {
  return adopt(run_released(threads, [&](const Execution& execution) {
    return evaluate_basis(view(coords), options, execution);
  }));
}

py::array graph(Index n, const Integers& first, const Integers& second, const Contiguous& weights,
                Index d, int threads) {
  std::vector<Edge> edges;
  for (Index i = 0; i < weights.size(); ++i) {
    edges.push_back(
        {static_cast<Index>(first.at(i)), static_cast<Index>(second.at(i)), weights.at(i)});
  }
  return adopt(run_released(
      threads, [&](const Execution& execution) { return graph_basis(n, edges, d, execution); }));
}

}  // namespace

void register_basis(py::module_& module) {
  module.def("evaluate_basis", evaluate, "coords"_a, "options"_a, "threads"_a);
  module.def("graph_basis", graph, "n"_a, "first"_a, "second"_a, "weights"_a, "d"_a, "threads"_a);
}

}  // namespace basisvoting::bindings
