// Reads n, then n lines of "s1 s2 x y", from standard input, and prints the effect of x on y.
#include <basisvoting/basisvoting.hpp>
#include <iostream>
#include <stdexcept>
#include <vector>

namespace bv = basisvoting;

int main() try {
  bv::Index n = 0;
  std::cin >> n;
  std::vector<double> coords(2 * n), x(n), y(n);
  for (bv::Index i = 0; i < n; ++i) std::cin >> coords[2 * i] >> coords[2 * i + 1] >> x[i] >> y[i];
  if (!std::cin)
    throw std::runtime_error("expected the number of rows, then four numbers for each");

  const bv::Fit fit = bv::estimate(y, x, bv::MatrixView::row_major(coords.data(), n, 2));

  for (const bv::Note& note : fit.notes) std::cerr << note.message << '\n';
  std::cout.precision(12);
  std::cout << fit.beta << ' ' << fit.ci_low << ' ' << fit.ci_high << ' ' << bv::name(fit.verdict)
            << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
