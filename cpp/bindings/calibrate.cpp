#include "specsift/calibrate.hpp"

#include "analysis/measure.hpp"
#include "arrays.hpp"

namespace specsift::bindings {
namespace {

// From an array with a value and its error in each row.
std::vector<Estimate> estimates_of(const Array& pairs) {
  std::vector<Estimate> estimates(pairs.size() / 2);
  for (std::size_t k = 0; k < estimates.size(); ++k) {
    estimates[k] = {view(pairs)[2 * k], view(pairs)[2 * k + 1]};
  }
  return estimates;
}

py::tuple described(const CalibrationCurve& curve) {
  return py::make_tuple(to_array(curve.coefficients), to_array(curve.covariance), curve.scatter,
                        curve.chi2, curve.freedom);
}

auto described(const LineLimits& limits) {
  return std::tuple(limits.counts.value, limits.counts.error, limits.decision_threshold,
                    limits.detection_limit, limits.upper_limit, limits.detected);
}

py::tuple match_lines(const Array& positions, const Array& fwhm, const Array& counts,
                      const Array& lines, std::pair<int, int> degrees,
                      std::pair<double, double> gains) {
  std::vector<CandidatePeak> peaks;
  for (const Estimate& position : estimates_of(positions)) {
    peaks.push_back({position, fwhm.at(peaks.size()), counts.at(peaks.size())});
  }
  const EnergyFit fit = calibrate_energy(
      peaks, estimates_of(lines), {{degrees.first, degrees.second}, gains.first, gains.second});
  std::vector<std::pair<std::size_t, std::size_t>> pairs;
  pairs.reserve(fit.matches.size());
  for (const LineMatch& match : fit.matches) pairs.emplace_back(match.peak, match.line);
  return py::make_tuple(described(fit.curve), pairs);
}

// Keeps what the measurer refers to.
struct OwningMeasurer {
  OwningMeasurer(std::array<Array, 5> given, std::optional<double> count_size, double sign,
                 const analysis::Response& response, std::vector<Traits> all_traits,
                 std::vector<analysis::Correction> all_corrections, const Array& areas)
      : curves(std::move(given)),
        traits(std::move(all_traits)),
        corrections(std::move(all_corrections)),
        counts(estimates_of(areas)),
        measurer({view(curves[0]), view(curves[1]), view(curves[2]), view(curves[3]),
                  view(curves[4]), count_size, sign, response.shape.base, traits, corrections,
                  counts}) {}

  std::array<Array, 5> curves;
  std::vector<Traits> traits;
  std::vector<analysis::Correction> corrections;
  std::vector<Estimate> counts;
  analysis::Measurer measurer;
};

void bind_limits(py::module_& module) {
  module.def("upper_limit", [](double value, double error) { return upper_limit({value, error}); });
  module.def("limits_of",
             [](std::vector<double> y, std::vector<double> line, std::vector<double> known,
                std::vector<std::vector<double>> free, double blank, double error) {
               return described(limits_of({.y = std::move(y),
                                           .line = std::move(line),
                                           .known = std::move(known),
                                           .free_curves = std::move(free),
                                           .blank = {blank, error}}));
             });
  py::class_<OwningMeasurer>(module, "Measurer")
      .def(py::init<std::array<Array, 5>, std::optional<double>, double, const analysis::Response&,
                    std::vector<Traits>, std::vector<analysis::Correction>, const Array&>())
      .def("at",
           [](const OwningMeasurer& self, double position, const analysis::Response& response,
              double blank, double error) {
             const analysis::Measured found = self.measurer.at(position, response, {blank, error});
             return std::tuple(described(found.limits), found.fwhm, found.row, found.is_at_edge,
                               found.is_crowded);
           })
      .def("free_width", [](const OwningMeasurer& self, std::size_t row) {
        const Estimate width = self.measurer.free_width(row);
        return std::pair(width.value, width.error);
      });
}

}  // namespace

void bind_calibrate(py::module_& module) {
  bind_limits(module);
  module.def("match_lines", match_lines);
  module.def("fit_curve", [](const Array& x, const Array& y, const Array& covariance,
                             std::pair<int, int> degrees) {
    return described(
        fit_curve(view(x), view(y), view(covariance), {degrees.first, degrees.second}));
  });
  module.def("fit_energies",
             [](const Array& positions, const Array& energies, std::pair<int, int> degrees) {
               return described(fit_energies(estimates_of(positions), estimates_of(energies),
                                             {degrees.first, degrees.second}));
             });
}

}  // namespace specsift::bindings
