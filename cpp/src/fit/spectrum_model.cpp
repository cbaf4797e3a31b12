#include "fit/spectrum_model.hpp"

#include <utility>

#include "kernels/typed.hpp"
#include "shapes/table.hpp"

namespace specsift {

SpectrumModel::SpectrumModel(Axis axis)
    : peaks(std::move(axis)), background(basis_background({}, {})) {}

std::span<const double> SpectrumModel::signal(const MappedValues& at) {
  if (!background->follows_peaks()) return {};
  signal_.assign(peaks.axis().size(), 0);
  sum_peaks(at, signal_);
  return signal_;
}

void SpectrumModel::draw_background(const MappedValues& at, std::span<const double> signal,
                                    std::span<double> values) const {
  background->evaluate(at, signal, values);
  add_multiple(offset.data(), 1.0, values.data(), offset.size());
}

void SpectrumModel::evaluate(const MappedValues& at, std::vector<double>& model) {
  model.resize(peaks.axis().size());
  const std::span<const double> sum = signal(at);
  draw_background(at, sum, model);
  if (sum.empty()) sum_peaks(at, model);
  add_multiple(sum.data(), 1.0, model.data(), sum.size());
}

void SpectrumModel::differentiate(const MappedValues& at, Derivatives& jacobian) {
  if (!std::holds_alternative<Jacobian>(jacobian)) jacobian = Jacobian{};
  auto& runs = std::get<Jacobian>(jacobian);
  clear(runs, map.unknowns().size());
  differentiate_peaks(at, runs);
  background->differentiate(at, signal(at), runs, runs);
}

Derivatives SpectrumModel::second_derivatives(const MappedValues& at) {
  Jacobian runs;
  clear(runs, map.unknowns().size());
  peaks.add_second_derivatives(at, runs);
  return runs;
}

Dependent SpectrumModel::area(const MappedValues& at, std::size_t peak) {
  const MappedPeak& own = peaks.peaks()[peak];
  const Traits traits = own.traits_at(at);
  return own.chain(at, specsift::area(*own.shape, traits), area_gradient(*own.shape, traits));
}

std::vector<double> SpectrumModel::background_values(const MappedValues& at) {
  std::vector<double> values(peaks.axis().size());
  draw_background(at, signal(at), values);
  return values;
}

Jacobian SpectrumModel::background_jacobian(const MappedValues& at) {
  Jacobian runs;
  clear(runs, map.unknowns().size());
  Jacobian of_peaks = background->follows_peaks() ? runs : Jacobian{};
  if (background->follows_peaks()) differentiate_peaks(at, of_peaks);
  background->differentiate(at, signal(at), of_peaks, runs);
  std::erase_if(runs, [](const Run& run) { return run.values.empty(); });
  return runs;
}

}  // namespace specsift
