// Names, explanations and the build's configuration.
#include <Eigen/Core>

#include "base/checks.hpp"
#include "base/isa.hpp"
#include "base/parallel.hpp"
#include "basisvoting/basisvoting.hpp"

namespace basisvoting {

Config config() {
  const Execution defaults;
  const ExecutionScope scope(defaults);
  Config result;
  result.version = BASISVOTING_VERSION;
  result.instruction_set = use_avx2() ? "avx2" : "baseline";
#ifdef EIGEN_PATCH_VERSION  // From Eigen 5, whose "world" stays at 3.
  result.eigen_version =
      text(EIGEN_MAJOR_VERSION, ".", EIGEN_MINOR_VERSION, ".", EIGEN_PATCH_VERSION);
#else
  result.eigen_version =
      text(EIGEN_WORLD_VERSION, ".", EIGEN_MAJOR_VERSION, ".", EIGEN_MINOR_VERSION);
#endif
  result.compiler = BASISVOTING_COMPILER;
#ifdef _OPENMP
  result.openmp = true;
#endif
  result.threads = thread_count();
  return result;
}

const char* name(Verdict verdict) {
  switch (verdict) {
    case Verdict::clear:
      return "clear";
    case Verdict::diffuse:
      return "diffuse";
    case Verdict::contested:
      return "contested";
    case Verdict::weak:
      return "weak";
  }
  return "unknown";
}

const char* name(Family family) {
  switch (family) {
    case Family::automatic:
      return "automatic";
    case Family::fourier:
      return "fourier";
    case Family::cosine:
      return "cosine";
    case Family::tprs:
      return "tprs";
    case Family::matern:
      return "matern";
    case Family::matrix:
      return "matrix";
    case Family::wavelet:
      return "wavelet";
  }
  return "unknown";
}

const char* explain(Failure failure) {
  switch (failure) {
    case Failure::none:
      return "";
    case Failure::not_finite:
      return "x or y has a NaN or an infinity; remove those rows or correct the values";
    case Failure::constant_exposure:
      return "x is constant, so its effect cannot be estimated; give an exposure that varies";
    case Failure::explained_exposure:
      return "x is fully explained by the covariates, so its effect cannot be told from theirs; "
             "remove the covariates that determine it";
    case Failure::out_of_range:
      return "the scales of y and x put the effect beyond the range of a double; rescale x or y";
  }
  return "unknown";
}

}  // namespace basisvoting
