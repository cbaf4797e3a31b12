#include "arrays.hpp"
#include "data/matrix_cells.hpp"
#include "matrices/result.hpp"
#include "support/errors.hpp"

namespace specsift::bindings {
namespace {

using matrices::LineProfile;
using matrices::PeakShape;
using MatrixState = MatrixAnalysis::State;

// Shapes are stored as plain numbers, in the order of their members.
Array to_numbers(std::span<const LineProfile> profiles) {
  std::vector<double> numbers;
  for (const auto& [place, fwhm, tail, slope] : profiles)
    numbers.insert(numbers.end(), {place, fwhm, tail, slope});
  return to_matrix(std::move(numbers), {.x = profiles.size(), .y = 4});
}

std::vector<LineProfile> profiles_of(const Array& numbers) {
  const auto rows = numbers.unchecked<2>();
  require(rows.shape(1) == 4, "the stored line shapes are damaged");
  std::vector<LineProfile> profiles;
  for (py::ssize_t k = 0; k < rows.shape(0); ++k) {
    require(std::isfinite(rows(k, 0)) && rows(k, 1) > 0 && rows(k, 2) >= 0 && rows(k, 3) > 0,
            "the stored line shapes are damaged");
    profiles.push_back({rows(k, 0), rows(k, 1), rows(k, 2), rows(k, 3)});
  }
  return profiles;
}

py::dict table_of(std::vector<MatrixAnalysis::Row> rows) {
  const auto state = std::make_shared<MatrixState>();
  state->rows = std::move(rows);
  return columns_of(MatrixAnalysis(state));
}

py::dict analyze_cells(const Array& z, const Array& x, const Array& y, const Array& fwhm,
                       const Array& sigma, std::optional<double> significance,
                       const std::array<std::string, 2>& names, int threads,
                       const py::object& progress) {
  AnalysisOptions options;
  options.noise(names[0]).shape(names[1]);
  if (significance) options.significance(*significance);
  if (fwhm.size() > 0) options.fwhm(view(fwhm));
  if (sigma.size() > 0) options.sigma(view(sigma));
  const Execution how = execution(threads, progress);
  const MatrixSize size = size_of(z);
  MatrixState found = without_gil(
      [&] { return matrices::separate(view(z), size, {view(x), view(y)}, options.state(), how); });
  matrices::Pair<std::vector<LineProfile>> lines;
  std::vector<double> heights;
  for (const PeakShape& peak : found.shapes) {
    for (std::size_t axis = 0; axis < 2; ++axis) lines[axis].push_back(peak.lines[axis]);
    heights.push_back(peak.height);
  }
  const auto matrix = [&](std::vector<double>& values) {
    return to_matrix(std::move(values), size);
  };
  return py::dict(
      "columns"_a = table_of(std::move(found.rows)), "background"_a = matrix(found.background),
      "background_std"_a = matrix(found.background_std), "model"_a = matrix(found.model),
      "residuals"_a = matrix(found.residuals), "reduced_chi2"_a = found.reduced_chi2,
      "notices"_a = found.notices, "noise"_a = found.noise, "pattern"_a = to_array(found.pattern),
      "shape"_a = found.shape, "symmetric"_a = found.is_symmetric,
      "significance"_a = found.significance, "correlation"_a = found.correlation,
      "heights"_a = to_array(heights),
      "lines"_a = py::make_tuple(to_numbers(lines[0]), to_numbers(lines[1])),
      "profiles"_a = py::make_tuple(to_numbers(found.profiles[0]), to_numbers(found.profiles[1])));
}

// `curves` are the data, the background, the model and the pattern of the noise.
py::tuple gate_of(const std::array<Array, 4>& curves, NoiseKind noise, double dispersion,
                  const std::array<Array, 2>& lines, const Array& heights, double correlation,
                  bool is_symmetric, std::size_t axis, const Array& centres, const Array& profiles,
                  double position) {
  const auto& [z, background, model, pattern] = curves;
  const std::vector<LineProfile> along_x = profiles_of(lines[0]);
  const std::vector<LineProfile> along_y = profiles_of(lines[1]);
  const std::vector<LineProfile> at_channels = profiles_of(profiles);
  require(z.ndim() == 2 && axis < 2 && background.size() == z.size() && model.size() == z.size() &&
              (pattern.size() == 0 || pattern.size() == z.size()) &&
              std::ssize(along_x) == heights.size() && along_y.size() == along_x.size() &&
              centres.size() == z.shape(static_cast<py::ssize_t>(axis)) &&
              std::ssize(at_channels) == centres.size(),
          "the parts of the result do not belong together");
  std::vector<PeakShape> shapes;
  for (const double height : view(heights))
    shapes.push_back({{along_x[shapes.size()], along_y[shapes.size()]}, correlation, height});
  const matrices::Gated result{.size = size_of(z),
                               .z = view(z),
                               .background = view(background),
                               .model = view(model),
                               .noise = noise,
                               .dispersion = dispersion,
                               .pattern = view(pattern),
                               .shapes = shapes,
                               .is_symmetric = is_symmetric};
  const Gate gate =
      matrices::gate(result, axis, matrices::profile_at(view(centres), at_channels, position));
  return py::make_tuple(to_array(gate.counts), to_array(gate.errors));
}

py::dict fit_proposed(const Array& z, const Array& pattern, NoiseKind kind, double dispersion,
                      const Array& fwhm_x, const Array& fwhm_y, bool holds_widths, double threshold,
                      const py::function& propose, int threads) {
  const MatrixSize size = size_of(z);
  matrices::Cells cells =
      matrices::known_cells(view(z), size, {.kind = kind, .dispersion = dispersion}, view(pattern));
  const auto proposal = [&](std::span<const double> net, std::span<const double> variances) {
    const py::gil_scoped_acquire held;
    const auto matrix = [&](std::span<const double> values) {
      return to_matrix<double>({values.begin(), values.end()}, size);
    };
    return to_vector(propose(matrix(net), matrix(variances)).cast<ArrayOf<FoundPeak2d>>());
  };
  const MatrixWidths widths{.x = to_vector(fwhm_x), .y = to_vector(fwhm_y)};
  const Execution how = execution(threads);
  return table_of(without_gil([&] {
    return matrices::fit_proposed(std::move(cells), widths, holds_widths, threshold, proposal, how);
  }));
}

// The cells with stand-ins, the same with NaN or else nothing, the pattern of the noise, and its
// size.
template <class T>
using SearchedArrays = std::tuple<ArrayOf<T>, ArrayOf<T>, ArrayOf<T>, double>;

template <class T>
MaskedSamples<T> masked_samples(const SearchedArrays<T>& arrays) {
  const auto& [z, masked, pattern, dispersion] = arrays;
  return {.samples = {.z = view(z),
                      .size = size_of(z),
                      .pattern = view(pattern),
                      .dispersion = dispersion},
          .masked = view(masked)};
}

template <class T>
void bind_matrix_steps(py::module_& module) {
  module.def("fill_masked", [](const ArrayOf<T>& z) {
    const MatrixSize size = size_of(z);
    return to_matrix(without_gil([&] { return fill_masked(view(z), size); }), size);
  });
  module.def("matrix_noise", [](const ArrayOf<T>& z, std::optional<NoiseKind> kind, double lowest) {
    const MatrixSize size = size_of(z);
    return without_gil([&] { return matrix_noise(view(z), size, kind, lowest); });
  });
  module.def("find_peaks2d", [](const SearchedArrays<T>& arrays, const Array& fwhm_x,
                                const Array& fwhm_y, bool markov, double significance,
                                int threads) {
    const MaskedSamples<T> data = masked_samples(arrays);
    const MatrixWidths widths{.x = to_vector(fwhm_x), .y = to_vector(fwhm_y)};
    const SearchOptions options{.method = markov ? SearchMethod::markov : SearchMethod::mariscotti,
                                .significance = significance};
    const Execution how = execution(threads);
    return to_array(without_gil([&] { return find_unmasked_peaks(data, widths, options, how); }));
  });
  module.def("learn_matrix_widths", [](const SearchedArrays<T>& arrays, int threads) {
    const MaskedSamples<T> data = masked_samples(arrays);
    const Execution how = execution(threads);
    const MatrixWidths widths = without_gil([&] { return learn_widths(data, how); });
    return py::make_tuple(to_array(widths.x), to_array(widths.y));
  });
}

}  // namespace

void bind_matrices(py::module_& module) {
  bind_matrix_steps<double>(module);
  bind_matrix_steps<float>(module);
  module.attr("found_peak2d_dtype") = py::dtype::of<FoundPeak2d>();
  module.def("width_in_channels", [](double fwhm, const Array& centres) {
    return to_array(width_in_channels(fwhm, view(centres)));
  });
  module.def("matrix_threshold", [](const Array& x, const Array& y) {
    return default_threshold({.x = to_vector(x), .y = to_vector(y)});
  });
  module.def("analyze_matrix", analyze_cells);
  module.def("fit_proposed", fit_proposed);
  module.def("gate", gate_of);
}

}  // namespace specsift::bindings
