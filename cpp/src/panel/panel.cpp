#include "panel/panel.hpp"

#include <cmath>

#include "base/checks.hpp"
#include "base/memory.hpp"
#include "basis/families.hpp"
#include "basis/locations.hpp"
#include "glm/outcome.hpp"
#include "panel/counts.hpp"
#include "panel/linear.hpp"

namespace basisvoting::detail {
namespace {

void check_columns(const char* name, MatrixView values, Index n) {
  check_shape(name, values);
  check_rows(name, values.rows, n);
  check_finite(name, values);
}

}  // namespace

std::shared_ptr<const Panel> Panel::make(MatrixView coords, const DesignOptions& options) {
  basis::check_options(options.basis);
  glm::check_family(options);
  const bool has_times = options.time.data || options.time.size != 0;
  const bool has_effects = options.absorb.data || options.absorb.cols != 0;
  if (!(options.time_scale >= 0 && std::isfinite(options.time_scale))) {
    refuse("time_scale is ", options.time_scale, "; give a positive distance per unit of time");
  }
  if (options.time_scale > 0 && !has_times) {
    refuse("time_scale is set, but there is no time; give the times, or leave it out");
  }

  const MatrixView table = table_of(coords, options);
  const bool is_matrix = options.basis.family == Family::matrix;
  is_matrix ? check_shape("basis", table) : basis::check_coords(table);
  const Index n = table.rows;
  require_memory(7 * double(n), text("a design of ", n, " rows"), "use fewer");
  if (!has_times && !has_effects && !panel::has_repeated_rows(table)) return nullptr;

  const double columns = double(options.covariates.cols) + double(options.absorb.cols);
  require_memory(double(n) * (30 + 3 * columns), text("a panel of ", n, " rows"),
                 "use fewer rows or covariates");
  check_finite(is_matrix ? "basis" : "coords", table);
  if (has_times) check_columns("time", as_column(options.time), n);
  if (has_effects) check_columns("absorb", options.absorb, n);
  if (options.outcome_family != OutcomeFamily::gaussian) {
    return std::make_shared<panel::CountPanel>(coords, options);
  }
  return std::make_shared<panel::LinearPanel>(coords, options);
}

}  // namespace basisvoting::detail
