#include "basis/grid.hpp"

#include <algorithm>

#include "base/checks.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "linalg/fft.hpp"
#include "linalg/product_kernels.hpp"
#include "linalg/products.hpp"

namespace basisvoting::basis {
namespace {

constexpr Index kLargestTable = 1 << 20;
constexpr Index kCachedTable = 1 << 13;

using Direction = AxisTransform::Direction;
using Lines = Eigen::Map<const Matrix, 0, Eigen::OuterStride<>>;

/// out[i] = values[places[i]], four at a time so that no read waits for a write.
void gather(Index count, const Index* places, const double* values, double* out) {
  Index i = 0;
  for (; i + 4 <= count; i += 4) {
    Eigen::Array4d::Map(out + i) = Eigen::Array4d(values[places[i]], values[places[i + 1]],
                                                  values[places[i + 2]], values[places[i + 3]]);
  }
  for (; i < count; ++i) out[i] = values[places[i]];
}

}  // namespace

AxisTransform::AxisTransform(const Axis& axis, bool sines, Index count)
    : axis_(axis), sines_(sines), count_(count) {
  if (axis.cells * count > kLargestTable) {
    require_memory(double(axis.cells) * 8, text("a transform of ", axis.cells, " points"),
                   "use fewer observations");
    return;
  }
  // Angles are whole multiples of one step, so one period serves every wave.
  const Index period = (sines ? 2 : 4) * axis.cells;
  std::vector<std::complex<double>> circle(period);
  for (Index i = 0; i < period; ++i)
    circle[i] = std::polar(1.0, 2 * kPi * double(i) / double(period));
  synthesis_.resize(axis.cells, count);
  for (Index j = 0; j < count; ++j) {
    const Wave along = wave(axis, sines, j);
    for (Index i = 0; i < axis.cells; ++i) {
      const std::complex<double> point = circle[along.frequency * (2 * i + 1) % period];
      synthesis_(i, j) = along.scale * (along.is_sine ? point.imag() : point.real());
    }
  }
  analysis_ = synthesis_.transpose();
}

void AxisTransform::apply(Direction direction, const double* in, Index step, Index line_step,
                          Index lines, double* out, Index out_line_step) const {
  const Matrix& table = direction == Direction::analyse ? analysis_ : synthesis_;
  if (table.size() == 0)
    return apply_fft(direction, in, step, line_step, lines, out, out_line_step);
  if (table.size() <= kCachedTable) {
    return linalg::product_kernels().small_product(table.rows(), lines, table.cols(), table.data(),
                                                   table.rows(), {in, step, line_step}, out,
                                                   out_line_step, false);
  }
  Eigen::Map<Matrix, 0, Eigen::OuterStride<>> result(out, table.rows(), lines, out_line_step);
  result.setZero();
  using linalg::Op;
  if (step == 1) {
    const Index stride = std::max(line_step, table.cols());
    linalg::add_product(1, table, Op::plain, Lines(in, table.cols(), lines, stride), Op::plain,
                        result);
  } else {
    linalg::add_product(1, table, Op::plain, Lines(in, lines, table.cols(), step), Op::transposed,
                        result);
  }
}

// Cell centres lie half a step from the FFT's points, which turns each frequency by a fixed phase.
// Cosines take the even cells forwards and the odd ones backwards, which halves their period.
void AxisTransform::apply_fft(Direction direction, const double* in, Index step, Index line_step,
                              Index lines, double* out, Index out_line_step) const {
  using linalg::Complex;
  const Index length = axis_.cells, period = (sines_ ? 1 : 2) * length;
  const auto slot = [&](Index i) { return sines_ ? i : i % 2 == 0 ? i / 2 : length - 1 - i / 2; };
  std::vector<Complex> phase(count_);
  for (Index j = 0; j < count_; ++j) {
    const Wave along = wave(axis_, sines_, j);
    phase[j] = std::polar(along.scale, -kPi * double(along.frequency) / double(period));
    if (along.is_sine) phase[j] *= Complex(0, 1);
  }
  // Very long lines go one at a time, to bound the scratch space.
  const Index piece = length > (1 << 22) ? lines : ceil_div(lines, thread_count());
  parallel_pieces(lines, piece, [&](Index first, Index count) {
    linalg::Fft fft(length);
    std::vector<Complex> buffer;
    for (Index line = first; line < first + count; ++line) {
      const double* source = in + line * line_step;
      double* target = out + line * out_line_step;
      const auto frequency = [&](Index j) { return wave(axis_, sines_, j).frequency; };
      buffer.assign(length, 0);
      if (direction == Direction::analyse) {
        for (Index i = 0; i < length; ++i) buffer[slot(i)] = source[i * step];
        fft.forward(buffer);
        for (Index j = 0; j < count_; ++j) target[j] = (phase[j] * buffer[frequency(j)]).real();
      } else {
        for (Index j = 0; j < count_; ++j) buffer[frequency(j)] += phase[j] * source[j * step];
        fft.forward(buffer);
        for (Index i = 0; i < length; ++i) target[i] = buffer[slot(i)].real();
      }
    }
  });
}

GridColumns::GridColumns(BoxPtr box, bool sines, Index d)
    : TensorColumns(std::move(box), sines, d), place_(d) {
  traits.orthonormal = true;
  const Term highest = highest_waves(d);
  for (std::size_t a = 0; a < box_->axes.size(); ++a) {
    const Index count = highest[a] + 1;
    transforms_.emplace_back(box_->axes[a], sines, count);
    spectrum_size_ *= count;
    for (Index j = 0; j < d; ++j) place_[j] = place_[j] * count + terms_[j][a];
  }
  term_at_.assign(spectrum_size_, d);
  for (Index j = 0; j < d; ++j) term_at_[place_[j]] = j;
}

// Each step transforms the slowest axis and makes it the fastest, so the last restores the order.
void GridColumns::transform(Direction direction, const ConstRef& in, Ref out) const {
  if (transforms_.size() == 1) {
    return transforms_[0].apply(direction, in.data(), 1, in.outerStride(), in.cols(), out.data(),
                                out.outerStride());
  }
  Matrix scratch(n(), transforms_.size() - 1);
  for (Index k = 0; k < in.cols(); ++k) {
    poll_interrupt();
    const double* source = in.col(k).data();
    Index size = in.rows(), step = 0;
    for (const AxisTransform& axis : transforms_) {
      double* target = step < scratch.cols() ? &scratch(0, step++) : &out(0, k);
      const Index lines = size / axis.input_length(direction),
                  length = axis.output_length(direction);
      axis.apply(direction, source, lines, 1, lines, target, length);
      source = target;
      size = lines * length;
    }
  }
}

void GridColumns::analyse(const ConstRef& values, Ref out) const {
  const std::vector<Index>& cell_of = box_->cell_of;
  Matrix spectra(spectrum_size_, values.cols());
  if (cell_of.empty()) {
    transform(Direction::analyse, values, spectra);
  } else {
    Matrix ordered(n(), values.cols());
    for (Index k = 0; k < values.cols(); ++k) {
      for (Index i = 0; i < n(); ++i) ordered(cell_of[i], k) = values(i, k);
    }
    transform(Direction::analyse, ordered, spectra);
  }
  for (Index k = 0; k < out.cols(); ++k) {
    gather(out.rows(), place_.data(), &spectra(0, k), &out(0, k));
  }
}

void GridColumns::synthesise(const ConstRef& coefficients, Ref out) const {
  Matrix spectra(spectrum_size_, out.cols());
  Vector padded = Vector::Zero(d() + 1);
  for (Index k = 0; k < out.cols(); ++k) {
    std::copy_n(coefficients.col(k).data(), coefficients.rows(), padded.data());
    gather(spectrum_size_, term_at_.data(), padded.data(), &spectra(0, k));
  }
  transform(Direction::synthesise, spectra, out);
  const std::vector<Index>& cell_of = box_->cell_of;
  if (cell_of.empty()) return;
  for (Index k = 0; k < out.cols(); ++k) {
    const Vector ordered = out.col(k);
    for (Index i = 0; i < n(); ++i) out(i, k) = ordered[cell_of[i]];
  }
}

}  // namespace basisvoting::basis
