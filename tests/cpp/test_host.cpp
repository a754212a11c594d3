// The library inside a program that has threads of its own.
#include <basisvoting/basisvoting.h>

#include <cstdlib>
#include <thread>

#include "check.h"
#include "problem.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace {

// The default design builds its thin-plate basis on first use, which these threads race for.
void test_threads_share_a_design() {
  const Points points = scattered(300, 2);
  const Problem problem(bv::evaluate_basis(points.view(), named(bv::Family::tprs, 60).basis));
  const bv::Design design(points.view());
  std::vector<double> betas(6);
  std::vector<std::thread> threads;
  for (double& beta : betas) {
    threads.emplace_back(
        [&, result = &beta] { *result = design.estimate(problem.y, problem.x).beta; });
  }
  for (std::thread& thread : threads) thread.join();
  const double alone = bv::estimate(problem.y, problem.x, points.view()).beta;
  for (const double beta : betas) CHECK(std::abs(beta - alone) < 1e-10);
}

void test_interruption() {
  const Points points = scattered(3000, 2);
  bv_options options;
  bv_default_options(&options);
  options.layout = BV_ROW_MAJOR;
  options.basis = BV_BASIS_TPRS;
  options.d = 2900;
  int polls = 0;
  options.context = &polls;
  options.interrupted = [](void* count) { return ++*static_cast<int*>(count); };
  bv_design* design = nullptr;
  CHECK(bv_design_create(3000, 2, points.values.data(), &options, &design) == BV_ERROR_INTERRUPTED);
  CHECK(polls == 1 && design == nullptr);
}

void test_inside_a_parallel_region() {
#ifdef _OPENMP
  const Points points = scattered(5000, 2);
  const bv::DesignOptions design = named(bv::Family::fourier, 80);
  const Problem problem(bv::evaluate_basis(points.view(), design.basis));
  bv_options options;
  bv_default_options(&options);
  options.layout = BV_ROW_MAJOR;
  options.basis = BV_BASIS_FOURIER;
  options.d = 80;
  options.threads = 2;
  const auto run = [&] {
    bv_result result{};
    bv_estimate(5000, problem.y.data(), problem.x.data(), 2, points.values.data(), &options,
                &result);
    return result.beta;
  };

  omp_set_num_threads(3);
  const int dynamic = omp_get_dynamic();
  const double outside = run();
  CHECK(std::abs(outside - kEffect) < 0.01);
  CHECK(omp_get_max_threads() == 3 && omp_get_dynamic() == dynamic);
  CHECK(bv::config().threads == 3);
  std::vector<double> inside(7);
#pragma omp parallel for
  for (int i = 0; i < 7; ++i) inside[i] = run();
  for (const double beta : inside) CHECK(std::abs(beta - outside) < 1e-12);
#else
  CHECK(!bv::config().openmp && bv::config().threads == 1);
#endif
}

void test_the_environment_forces_the_baseline() {
  if (std::getenv("BASISVOTING_ISA")) CHECK(bv::config().instruction_set == "baseline");
}

}  // namespace

int main() {
  test_threads_share_a_design();
  test_interruption();
  test_inside_a_parallel_region();
  test_the_environment_forces_the_baseline();
  return failures;
}
