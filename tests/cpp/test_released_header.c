/* Compiled against the header of a release. It calls every function of 0.1.0 and uses every field,
 * so a moved field gives a wrong answer, and a struct that grew trips AddressSanitizer. */
#include <math.h>
#include <string.h>

#include "basisvoting.h"
#include "check.h"

enum { N = 200, D = 40, CONFOUNDED = 8 };

static double times[N], functions[N * D], x[N], y[N];

static bv_options on_cosines(void) {
  bv_options options;
  CHECK(bv_default_options(&options) == BV_OK);
  options.basis = BV_BASIS_COSINE;
  options.d = D;
  return options;
}

static int finds(const bv_result* fit, double beta) {
  return fit->failure == BV_FAILURE_NONE && fabs(fit->beta - beta) < 0.01 && fit->se > 0 &&
         fit->ci_low < fit->beta && fit->beta < fit->ci_high && fit->pvalue < 0.01;
}

/* The effect is 2, and function j below CONFOUNDED has a bias of j. */
static void make_data(void) {
  const bv_options options = on_cosines();
  for (int i = 0; i < N; ++i) times[i] = i;
  CHECK(bv_evaluate_basis(N, 1, times, &options, functions) == BV_OK);
  for (int i = 0; i < N; ++i) {
    y[i] = 0.05 * sin(1.0 * i * i);
    for (int j = 1; j < D; ++j) {
      const double term = (3 + sin(j)) * functions[j * N + i];
      x[i] += term;
      y[i] += (j < CONFOUNDED ? 2 + j : 2) * term;
    }
  }
}

static void test_defaults(void) {
  bv_options options;
  bv_result fit;
  CHECK(bv_default_options(&options) == BV_OK);
  CHECK(options.threads == 0 && options.layout == BV_COLUMN_MAJOR && options.d == 0);
  CHECK(options.basis == BV_BASIS_AUTO && options.intercept && !options.geographic);
  CHECK(options.smoothness == 1.5 && options.level == 0.95);
  CHECK(options.reserved[sizeof options.reserved / sizeof options.reserved[0] - 1] == 0);
  CHECK(bv_estimate(N, y, x, 1, times, &options, &fit) == BV_OK && finds(&fit, 2));
  CHECK(strlen(bv_version()) >= 5);
}

static void test_options_that_shape_the_design(void) {
  static double by_rows[N * D], covariate[N], weights[N], shifted[N];
  for (int k = 0; k < N * D; ++k) by_rows[k] = functions[k % D * N + k / D];
  for (int i = 0; i < N; ++i) {
    covariate[i] = cos(2.0 * i * i);
    weights[i] = 1 + i % 2;
    shifted[i] = y[i] + 50 * covariate[i];
  }
  bv_result fit;
  bv_options options = on_cosines();
  options.threads = 1;
  options.basis = BV_BASIS_MATRIX;
  options.layout = BV_ROW_MAJOR;
  options.matrix = by_rows;
  options.matrix_columns = D;
  options.covariates = covariate;
  options.covariate_columns = 1;
  options.weights = weights;
  options.adjust = BV_ADJUST_JOINT;
  options.orthonormalize = BV_ORTHONORMALIZE_NEVER;
  CHECK(bv_estimate(N, shifted, x, 0, NULL, &options, &fit) == BV_OK && finds(&fit, 2));
  CHECK(fit.basis == BV_BASIS_MATRIX && fit.d == D && !fit.orthonormalized && fit.se < 0.01);

  const double lower = 0, upper = N / 2;
  options = on_cosines();
  options.lower = &lower;
  options.upper = &upper;
  CHECK(bv_estimate(N, y, x, 1, times, &options, &fit) == BV_ERROR_ARGUMENT);
  CHECK(strstr(bv_message(), "bounds") != NULL);

  options = on_cosines();
  options.basis = BV_BASIS_MATERN;
  options.range = -1;
  CHECK(bv_estimate(N, y, x, 1, times, &options, &fit) == BV_ERROR_ARGUMENT);
  CHECK(strstr(bv_message(), "range") != NULL);
}

static void test_options_of_the_vote(const bv_design* design) {
  bv_result wide, narrow;
  bv_options options = on_cosines();
  options.candidates = BV_CANDIDATES_PROJECTION;
  options.kernel = BV_KERNEL_BIWEIGHT;
  options.bandwidth_rule = BV_BANDWIDTH_FIXED;
  options.bandwidth = 0.25;
  CHECK(bv_design_estimate(design, N, y, x, &options, &wide, NULL) == BV_OK && finds(&wide, 2));
  CHECK(wide.bandwidth == 0.25);
  options.level = 0.5;
  CHECK(bv_design_estimate(design, N, y, x, &options, &narrow, NULL) == BV_OK);
  CHECK(wide.ci_low < narrow.ci_low && narrow.ci_high < wide.ci_high);
}

static void test_votes(const bv_design* design) {
  double candidates[D];
  uint8_t voters[D];
  bv_bloc blocs[2];
  bv_votes votes = {D, candidates, voters, 2, blocs, 0};
  bv_result fit;
  CHECK(bv_design_estimate(design, N, y, x, NULL, &fit, &votes) == BV_OK && finds(&fit, 2));
  CHECK(fit.verdict == BV_VERDICT_CLEAR && strcmp(bv_verdict_name(fit.verdict), "clear") == 0);
  CHECK(fit.voter_count == D - 1 && fit.warnings == 0);
  CHECK(voters[3] && fabs(candidates[3] - 5) < 0.05 && votes.bloc_count >= 1);
  CHECK(fabs(blocs[0].location - 2) < 0.01 && blocs[0].se > 0 && blocs[0].se < 0.01);
  CHECK(blocs[0].share > 0.5 && blocs[0].share <= 1 && blocs[0].size > D / 2 && blocs[0].size < D);
}

static void test_arrays_of_results(const bv_design* design) {
  static double outcomes[3 * N];
  bv_result fits[3];
  for (int k = 0; k < 3 * N; ++k) outcomes[k] = y[k % N] + (k / N) * x[k % N];
  outcomes[N] = NAN;
  CHECK(bv_design_estimate_many(design, N, 3, outcomes, 1, x, NULL, fits) == BV_OK);
  CHECK(finds(&fits[0], 2) && fits[1].failure == BV_FAILURE_NOT_FINITE && finds(&fits[2], 4));
  CHECK(strstr(bv_failure_message(fits[1].failure), "NaN") != NULL);

  const int64_t ds[3] = {D - 2, D - 1, D};
  int64_t settled_at = -1;
  CHECK(bv_design_path(design, N, y, x, 3, ds, NULL, fits, &settled_at) == BV_OK);
  CHECK(fits[1].d == D - 1 && finds(&fits[2], 2) && (settled_at == 0 || settled_at == D - 2));
}

static int stop_and_count(void* calls) { return ++*(int*)calls; }

static void test_interruption(void) {
  enum { MANY = 3000 };
  static double places[2 * MANY];
  for (int k = 0; k < 2 * MANY; ++k) places[k] = sin(1.0 * k * k);
  int calls = 0;
  bv_options options = on_cosines();
  options.basis = BV_BASIS_TPRS;
  options.d = 1500;
  options.interrupted = stop_and_count;
  options.context = &calls;
  bv_design* design;
  CHECK(bv_design_create(MANY, 2, places, &options, &design) == BV_ERROR_INTERRUPTED && calls > 0);
}

static void test_mode_and_graph(void) {
  const double values[3] = {0, 7, 7.5}, weights[3] = {5, 1, 1};
  double mode = -1;
  CHECK(bv_mode(3, values, weights, 1, BV_KERNEL_EPANECHNIKOV, &mode) == BV_OK);
  CHECK(fabs(mode) < 1e-6);

  const int64_t from[2] = {0, 1}, to[2] = {1, 2};
  double chain[6];
  bv_options options = on_cosines();
  options.d = 2;
  CHECK(bv_graph_basis(3, 2, from, to, NULL, &options, chain) == BV_OK);
  CHECK(fabs(chain[3]) > 1 && fabs(chain[3] + chain[5]) < 1e-12);
}

int main(void) {
  make_data();
  test_defaults();
  test_options_that_shape_the_design();
  const bv_options options = on_cosines();
  bv_design* design = NULL;
  CHECK(bv_design_create(N, 1, times, &options, &design) == BV_OK);
  test_options_of_the_vote(design);
  test_votes(design);
  test_arrays_of_results(design);
  bv_design_destroy(design);
  test_interruption();
  test_mode_and_graph();
  return failures;
}
