// Data whose true effect is known, on any basis.
#pragma once

#include <basisvoting/basisvoting.hpp>
#include <cmath>
#include <random>
#include <vector>

namespace bv = basisvoting;

constexpr double kEffect = 2.5;

struct Points {
  std::vector<double> values;
  bv::Index dim;

  bv::Index n() const { return static_cast<bv::Index>(values.size()) / dim; }
  bv::MatrixView view() const { return bv::MatrixView::row_major(values.data(), n(), dim); }
};

inline double uniform(std::mt19937& generator) { return static_cast<double>(generator()) / 0x1p32; }

inline Points scattered(bv::Index n, bv::Index dim) {
  std::mt19937 generator(1);
  Points points{std::vector<double>(n * dim), dim};
  for (double& value : points.values) value = uniform(generator);
  return points;
}

inline Points grid(const std::vector<bv::Index>& sides) {
  Points points{{}, static_cast<bv::Index>(sides.size())};
  bv::Index n = 1;
  for (const bv::Index side : sides) n *= side;
  for (bv::Index i = 0; i < n; ++i) {
    bv::Index rest = i;
    for (const bv::Index side : sides) {
      points.values.push_back(static_cast<double>(rest % side));
      rest /= side;
    }
  }
  return points;
}

/// Every function supports x, and the first quarter support the confounder too.
struct Problem {
  explicit Problem(const bv::BasisMatrix& basis, unsigned seed = 2) : x(basis.rows), y(basis.rows) {
    std::mt19937 generator(seed);
    for (bv::Index j = 1; j < basis.cols; ++j) {
      const double size = (3 + 3 * uniform(generator)) * (uniform(generator) < 0.5 ? -1 : 1);
      const double bias = 4 * j < basis.cols ? 1 + 2 * uniform(generator) : 0;
      for (bv::Index i = 0; i < basis.rows; ++i) {
        x[i] += size * basis.view()(i, j);
        y[i] += (kEffect + bias) * size * basis.view()(i, j);
      }
    }
    for (double& value : y) value += 0.3 * (uniform(generator) - 0.5);
  }

  std::vector<double> x, y;
};

inline bv::DesignOptions named(bv::Family family, bv::Index d) {
  bv::DesignOptions options;
  options.basis.family = family;
  options.basis.d = d;
  return options;
}

inline bool is_right(const bv::Estimate& fit) {
  return fit.verdict == bv::Verdict::clear && std::abs(fit.beta - kEffect) < 5 * fit.se &&
         fit.se < 0.02;
}

template <class Error, class Call>
bool throws(Call call) {
  try {
    call();
  } catch (const Error&) {
    return true;
  }
  return false;
}
