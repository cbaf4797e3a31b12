// Inner parts of the Bayesian estimators, so that tests can hold them against references.
#include "arrays.hpp"
#include "background/knot_chain.hpp"
#include "background/knot_sampler.hpp"
#include "background/mixture.hpp"

namespace specsift::bindings {
namespace {

py::dict mixture_densities(double d, double sigma, double b, double fraction, double positive_share,
                           double positive_scale, double negative_scale) {
  const auto triple = [](const LogDensity& p) {
    return py::make_tuple(p.value, p.slope, p.curvature);
  };
  const Datum datum{.value = d, .sigma = sigma};
  const MixtureDensity all =
      mixture(datum, b, {fraction, positive_share, positive_scale, negative_scale});
  return py::dict("background"_a = triple(background_only(datum, b)),
                  "positive"_a = triple(with_signal(datum, b, positive_scale, 1)),
                  "negative"_a = triple(with_signal(datum, b, negative_scale, -1)),
                  "mixture"_a = triple(all), "background_probability"_a = all.background);
}

PenalisedSpline weighted_spline(const Array& x, const Array& weights, const Array& values,
                                const Array& knots, double log_stiffness) {
  PenalisedSpline spline(view(x), to_vector(knots));
  spline.set_data(view(weights), view(values));
  spline.log_stiffness = log_stiffness;
  return spline;
}

std::vector<std::size_t> knot_counts(PenalisedSpline& spline, double spacing, std::size_t states) {
  KnotChain chain(spline, {spacing, spline.log_stiffness, spline.log_stiffness}, 0);
  std::vector<std::size_t> counts(states);
  for (std::size_t& count : counts) {
    chain.run(20);
    count = spline.knots().size();
  }
  return counts;
}

std::vector<std::vector<double>> knots_without_data(const Array& knots, double spacing,
                                                    int sweeps) {
  KnotSampler sampler(to_vector(knots), spacing, 0);
  std::vector<std::vector<double>> states;
  sampler.sample({.propose = [](const auto&) { return 0.0; }, .accept = [] {}}, sweeps,
                 [&](int) { states.push_back(sampler.knots()); });
  return states;
}

}  // namespace

void bind_bayesian_parts(py::module_& module) {
  module.def("mixture_densities", mixture_densities);
  module.def("spline_evidence", [](const Array& x, const Array& w, const Array& z,
                                   const Array& knots, double log_stiffness) {
    return weighted_spline(x, w, z, knots, log_stiffness).log_evidence();
  });
  module.def("knot_counts", [](const Array& x, const Array& w, const Array& z, const Array& knots,
                               double log_stiffness, double spacing, std::size_t states) {
    PenalisedSpline spline = weighted_spline(x, w, z, knots, log_stiffness);
    return knot_counts(spline, spacing, states);
  });
  module.def("knots_without_data", knots_without_data);
}

}  // namespace specsift::bindings
