#include <pybind11/native_enum.h>

#include "arrays.hpp"
#include "specsift/background.hpp"

namespace specsift::bindings {
namespace {

// Keeps alive the arrays that a NoisySpectrum refers to.
struct HeldSpectrum {
  Array x;
  Array y;
  NoiseKind kind;
  double dispersion;
  bool estimated;
  Array pattern;

  NoisySpectrum spectrum() const {
    return {.x = view(x),
            .y = view(y),
            .noise = {.kind = kind, .dispersion = dispersion, .estimated = estimated},
            .pattern = view(pattern)};
  }
};

void bind_estimates(py::module_& module) {
  py::class_<BackgroundEstimate> estimate(module, "BackgroundEstimate");
  estimate.def_property_readonly("ensemble",
                                 [](const BackgroundEstimate& self) { return self.ensemble; });
  array_property(estimate, "values", &BackgroundEstimate::values);
  array_property(estimate, "std", &BackgroundEstimate::std);
  array_property(estimate, "probability", &BackgroundEstimate::probability);
  array_property(estimate, "knots", &BackgroundEstimate::knots);

  py::class_<BayesEstimate, BackgroundEstimate> bayes(module, "BayesEstimate");
  bayes.def_readonly("fwhm", &BayesEstimate::fwhm)
      .def_readonly("excess_variance", &BayesEstimate::excess_variance)
      .def_readonly("tail_share", &BayesEstimate::tail_share);
  array_property(bayes, "broad_peaks", &BayesEstimate::broad_peaks);
  array_property(bayes, "broad_bumps", &BayesEstimate::broad_bumps);

  PYBIND11_NUMPY_DTYPE(Evidence, size, likelihood, coefficients, knots, probability);
  py::class_<MixtureEstimate, BackgroundEstimate> mixture(module, "MixtureEstimate");
  mixture.def_readonly("size", &MixtureEstimate::size)
      .def_readonly("background_fraction", &MixtureEstimate::background_fraction)
      .def_readonly("positive_scale", &MixtureEstimate::positive_scale)
      .def_readonly("negative_scale", &MixtureEstimate::negative_scale);
  array_property(mixture, "evidence", &MixtureEstimate::evidence);

  py::class_<AdaptiveSplineEstimate, MixtureEstimate> adaptive(module, "AdaptiveSplineEstimate");
  array_property(adaptive, "coefficient_std", &AdaptiveSplineEstimate::coefficient_std);
  array_property(adaptive, "knot_std", &AdaptiveSplineEstimate::knot_std);
  array_property(adaptive, "acceptance", &AdaptiveSplineEstimate::acceptance);
  array_property(adaptive, "correlation_length", &AdaptiveSplineEstimate::correlation_length);
}

// Binds estimator(spectrum, options, progress).
template <class Estimate, class Options>
void bind_estimator(py::module_& module, const char* name,
                    Estimate (*estimator)(const NoisySpectrum&, const Options&, const Execution&)) {
  module.def(name, [estimator](const HeldSpectrum& held, const Options& options,
                               const py::object& progress) {
    const Execution how = execution(1, progress);
    return without_gil([&] { return estimator(held.spectrum(), options, how); });
  });
}

std::vector<BayesEstimate> bayes_stack(const std::vector<HeldSpectrum>& held,
                                       const BayesOptions& options, int threads) {
  std::vector<NoisySpectrum> spectra(held.size());
  std::ranges::transform(held, spectra.begin(), &HeldSpectrum::spectrum);
  const Execution how = execution(threads);
  return without_gil([&] { return bayes(spectra, options, how); });
}

}  // namespace

void bind_bayesian(py::module_& module) {
  using Number = std::optional<double>;
  using Sizes = std::vector<std::size_t>;
  py::native_enum<Signal>(module, "Signal", "enum.Enum")
      .value("positive", Signal::positive)
      .value("negative", Signal::negative)
      .value("both", Signal::both)
      .finalize();
  py::class_<HeldSpectrum>(module, "NoisySpectrum")
      .def(py::init<Array, Array, NoiseKind, double, bool, Array>());
  py::class_<BayesOptions>(module, "BayesOptions")
      .def(py::init<Signal, Number, bool, std::uint64_t>(), "signal"_a, "fwhm"_a, "fast"_a,
           "seed"_a);
  py::class_<MixtureOptions>(module, "MixtureOptions")
      .def(py::init<Signal, Number, Number, Number, bool, bool>(), "signal"_a,
           "background_fraction"_a, "positive_scale"_a, "negative_scale"_a, "logarithmic"_a,
           "broadening"_a);
  py::class_<AdaptiveSplineOptions>(module, "AdaptiveSplineOptions")
      .def(py::init<MixtureOptions, double, Sizes, bool, int, int, std::uint64_t>(), "mixture"_a,
           "min_spacing"_a, "sizes"_a, "average"_a, "annealing_sweeps"_a, "sweeps"_a, "seed"_a);
  py::class_<FixedBasisOptions>(module, "FixedBasisOptions")
      .def(py::init<MixtureOptions, Basis, Sizes, Number>(), "mixture"_a, "basis"_a, "sizes"_a,
           "fwhm"_a);

  bind_estimates(module);
  bind_estimator<BayesEstimate, BayesOptions>(module, "bayes", bayes);
  bind_estimator(module, "adaptive_spline", adaptive_spline);
  bind_estimator(module, "fixed_basis", fixed_basis);
  module.def("bayes_stack", bayes_stack);
}

}  // namespace specsift::bindings
