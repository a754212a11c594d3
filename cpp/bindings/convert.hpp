// Between Python objects and the core's views, options and results.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <exception>
#include <initializer_list>
#include <optional>
#include <string>
#include <thread>
#include <tuple>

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
void register_baselines(py::module_& module);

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

/// The only thread that sees signals. It is kept here because Python code, if called to find it,
/// could give up the GIL where take_gil does not guard its return.
inline unsigned long main_thread = 0;

/// The stage of that thread's call, and how much of it is done out of what. The GIL guards it.
inline std::tuple<std::string, Index, Index> main_progress;

/// Python ends a daemon thread that asks for the GIL at exit, by unwinding its stack. That would
/// abort the process or free objects without the GIL, so the thread sleeps until the end instead.
inline void take_gil(PyThreadState* state) {
  struct SleepIfUnwound {
    bool returned = false;
    ~SleepIfUnwound() {
      while (!returned) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } guard;
  PyEval_RestoreThread(state);
  guard.returned = true;
}

/// Runs call(execution) without the GIL, letting Python's signal handlers stop it.
template <class Call>
auto run_released(int threads, Call call) {
  Execution execution;
  execution.threads = threads;
  if (main_thread == PyThread_get_thread_ident()) {
    execution.interrupted = [] {
      const py::gil_scoped_acquire acquire;
      return PyErr_CheckSignals() != 0;
    };
    execution.progress = [](const char* stage, Index done, Index total) {
      const py::gil_scoped_acquire acquire;
      main_progress = {stage, done, total};
    };
  }
  std::optional<decltype(call(execution))> result;
  std::exception_ptr error;
  PyThreadState* state = PyEval_SaveThread();
  try {
    result.emplace(call(execution));
  } catch (...) {
    error = std::current_exception();
  }
  take_gil(state);
  if (execution.progress) main_progress = {};
  try {
    if (error) std::rethrow_exception(error);
  } catch (const Interrupted&) {
    throw py::error_already_set();
  }
  return std::move(*result);
}

}  // namespace basisvoting::bindings
