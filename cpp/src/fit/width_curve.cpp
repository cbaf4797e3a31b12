#include "fit/width_curve.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/lagrange.hpp"

namespace specsift {

Quantity width_on_curve(ParameterMap& map, std::span<const Quantity> widths,
                        std::vector<double> nodes, Quantity place) {
  std::vector<Quantity> inputs(widths.begin(), widths.end());
  inputs.push_back(place);
  auto rule = [nodes = std::move(nodes)](std::span<const double> values, std::span<double> slopes) {
    const std::span<const double> at_nodes = values.first(nodes.size());
    double squared = 0;
    double squared_slope = 0;
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      const Lagrange basis = lagrange(nodes, k, values.back());
      squared += basis.value * square(at_nodes[k]);
      squared_slope += basis.slope * square(at_nodes[k]);
      if (!slopes.empty()) slopes[k] = basis.value * at_nodes[k];
    }
    if (!slopes.empty()) slopes.back() = squared_slope / 2;
    // Between its nodes a parabola can dip below zero; the fit turns back long before this floor.
    const double fwhm =
        std::max(std::sqrt(std::max(squared, 0.0)), 0.01 * std::ranges::min(at_nodes));
    for (double& slope : slopes) slope /= fwhm;
    return fwhm;
  };
  return map.tie(std::move(inputs), std::move(rule));
}

}  // namespace specsift
