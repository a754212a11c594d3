/* Reads n, then n lines of "s1 s2 x y", from standard input, and prints the effect of x on y. */
#include <basisvoting/basisvoting.h>
#include <stdio.h>
#include <stdlib.h>

static int fail(const char* message) {
  fprintf(stderr, "%s\n", message);
  return EXIT_FAILURE;
}

static int run(long n, double* table) {
  double *coords = table, *x = table + 2 * n, *y = table + 3 * n;
  for (long i = 0; i < n; ++i) {
    if (scanf("%lf %lf %lf %lf", &coords[2 * i], &coords[2 * i + 1], &x[i], &y[i]) != 4) {
      return fail("expected four numbers on each line");
    }
  }

  bv_options options;
  bv_default_options(&options);
  options.layout = BV_ROW_MAJOR;

  bv_design* design;
  if (bv_design_create(n, 2, coords, &options, &design) != BV_OK) return fail(bv_message());
  bv_result fit;
  const bv_status status = bv_design_estimate(design, n, y, x, &options, &fit, NULL);
  bv_design_destroy(design);
  if (status != BV_OK) return fail(bv_message());

  if (fit.warnings > 0) fprintf(stderr, "%s\n", bv_message());
  printf("%.12g %.12g %.12g %s\n", fit.beta, fit.ci_low, fit.ci_high, bv_verdict_name(fit.verdict));
  return EXIT_SUCCESS;
}

int main(void) {
  long n;
  if (scanf("%ld", &n) != 1 || n < 1) return fail("expected the number of rows");
  double* table = calloc((size_t)n, 4 * sizeof *table);
  if (!table) return fail("too many rows for this machine's memory");
  const int status = run(n, table);
  free(table);
  return status;
}
