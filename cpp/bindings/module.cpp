#include "arrays.hpp"

PYBIND11_MODULE(_core, module) {
  specsift::bindings::bind_runtime(module);
  specsift::bindings::bind_text(module);
  specsift::bindings::bind_noise(module);
  specsift::bindings::bind_background(module);
  specsift::bindings::bind_ensemble(module);
  specsift::bindings::bind_bayesian(module);
  specsift::bindings::bind_bayesian_parts(module);
  specsift::bindings::bind_smooth(module);
  specsift::bindings::bind_search(module);
  specsift::bindings::bind_deconvolve(module);
  specsift::bindings::bind_transform(module);
  specsift::bindings::bind_covariance(module);
  specsift::bindings::bind_shapes(module);
  specsift::bindings::bind_fit(module);
  specsift::bindings::bind_fit2d(module);
  specsift::bindings::bind_decompose(module);
  specsift::bindings::bind_model(module);
  specsift::bindings::bind_maps(module);
  specsift::bindings::bind_states(module);
  specsift::bindings::bind_analysis(module);
  specsift::bindings::bind_matrices(module);
  specsift::bindings::bind_calibrate(module);
  specsift::bindings::bind_compat(module);
}
