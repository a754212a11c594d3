// Between Python objects and the core's views, options and results.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <initializer_list>
#include <optional>
#include <string>

#include "basisvoting/basisvoting.hpp"

namespace basisvoting::bindings {

namespace py = pybind11;
using namespace py::literals;

using Contiguous = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Strided = py::array_t<double>;

void register_options(py::module_& module);
void register_design(py::module_& module);
void register_basis(py::module_& module);
void register_mode(py::module_& module);

inline VectorView view(const Contiguous& array) { return {array.data(), array.size()}; }

inline MatrixView view(const Strided& array) {
  constexpr auto kItem = static_cast<Index>(sizeof(double));
  if (array.ndim() != 2 || array.strides(0) % kItem != 0 || array.strides(1) % kItem != 0) {
    throw py::value_error("expected an aligned two-dimensional array");
  }
  return {array.data(), array.shape(0), array.shape(1), array.strides(0) / kItem,
          array.strides(1) / kItem};
}

template <class Array>
auto view(const std::optional<Array>& array) -> decltype(view(*array)) {
  if (!array) return {};
  return view(*array);
}

/// The enumerator at the place of `name` in `names`.
template <class Enum>
Enum parse(const std::string& name, std::initializer_list<const char*> names) {
  int place = 0;
  for (const char* known : names) {
    if (name == known) return static_cast<Enum>(place);
    ++place;
  }
  throw py::value_error("unknown option '" + name + "'");
}

inline Kernel parse_kernel(const std::string& name) {
  return parse<Kernel>(name, {"gaussian", "epanechnikov", "triangular", "biweight"});
}

/// Runs call(execution) without the GIL, letting Python's signal handlers stop it.
template <class Call>
auto run_released(int threads, Call call) {
  Execution execution;
  execution.threads = threads;
  // Only the main thread sees signals, and another that took the GIL at exit would be killed.
  const auto main_thread = py::module_::import("threading").attr("main_thread")().attr("ident");
  if (main_thread.cast<unsigned long>() == PyThread_get_thread_ident()) {
    execution.interrupted = [] {
      const py::gil_scoped_acquire acquire;
      return PyErr_CheckSignals() != 0;
    };
  }
  try {
    const py::gil_scoped_release release;
    return call(execution);
  } catch (const Interrupted&) {
    throw py::error_already_set();
  }
}

}  // namespace basisvoting::bindings
