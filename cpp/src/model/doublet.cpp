// Spin-orbit doublets: the ties of the minor line, and the table in which both lines are one state.
#include <algorithm>
#include <utility>

#include "model/model_fit.hpp"
#include "shapes/notation.hpp"

namespace specsift {
namespace {

constexpr std::string_view minor_suffix = "_minor";

std::string as_factor(const std::string& expression) {
  return expression.find_first_of("+-") == std::string::npos ? expression : "(" + expression + ")";
}

// The Lorentzian of a Voigt profile widens and its Gaussian stays, by the formula of
// gaussian_share().
Model::Parameters broadened_voigt(const std::string& major, const std::string& broadening) {
  const std::string fwhm = major + ".fwhm";
  const std::string mixing = major + ".mixing";
  const std::string lorentzian = "(" + mixing + " * " + fwhm + " + " + broadening + ")";
  const std::string gaussian_squared =
      fwhm + "**2 * (1 - " + mixing + ") * (1 - 0.0692 * " + mixing + ")";
  return {{"fwhm", "0.5346 * " + lorentzian + " + sqrt(0.2166 * " + lorentzian + "**2 + " +
                       gaussian_squared + ")"},
          {"mixing", lorentzian + " / " + major + std::string(minor_suffix) + ".fwhm"}};
}

}  // namespace

Model::Peak minor_line(const std::string& major, const std::string& shape,
                       const std::string& splitting, const std::string& ratio,
                       const std::string& broadening) {
  const WrittenShape written = parse_shape(shape);
  Model::Parameters ties{{"position", major + ".position + loss_side * " + as_factor(splitting)},
                         {"area", as_factor(ratio) + " * " + major + ".area"}};
  if (!broadening.empty() && written.row().is_convolved_lorentzian) {
    std::ranges::move(broadened_voigt(major, broadening), std::back_inserter(ties));
  } else if (!broadening.empty()) {
    ties.emplace_back("fwhm", major + ".fwhm + " + broadening);
  }
  for (const TraitRow& row : varying_traits(written.row()).subspan(trait::fwhm)) {
    const auto is_own = [&](const auto& tie) { return tie.first == row.name; };
    if (written.held[row.slot] || row.kind == TraitRow::Kind::step) continue;
    if (std::ranges::none_of(ties, is_own)) ties.emplace_back(row.name, major + "." + row.name);
  }
  return Model::Peak(std::move(ties), shape);
}

std::vector<ChemicalState> ModelFit::states() const {
  const State& own = state();
  const auto has_peak = [&](const std::string& name) {
    return own.names.find(name + ".position") != nullptr;
  };
  // Of a peak, and of its minor line if it has one.
  const auto sum = [&](const std::string& peak, const char* quantity) {
    Dependent total;
    for (const std::string& line : {peak, peak + std::string(minor_suffix)}) {
      if (!has_peak(line)) continue;
      const Dependent& part = own.named[*own.names.find(line + "." + quantity)];
      total.value += part.value;
      total.add(part.gradient, 1);
    }
    return total;
  };
  std::vector<std::string> majors;
  Dependent all;
  for (const NamedPeak& peak : own.model.state().peaks) {
    const std::string& name = peak.name;
    const bool is_minor =
        name.ends_with(minor_suffix) && has_peak(name.substr(0, name.size() - minor_suffix.size()));
    if (is_minor) continue;
    const Dependent part = sum(majors.emplace_back(name), "area_in_range");
    all.value += part.value;
    all.add(part.gradient, 1);
  }
  std::vector<ChemicalState> states;
  for (const std::string& name : majors) {
    const Dependent area = sum(name, "area");
    const Dependent part = sum(name, "area_in_range");
    Dependent share{.value = part.value / all.value, .gradient = {}};
    if (majors.size() > 1) {
      share.add(part.gradient, 1 / all.value);
      share.add(all.gradient, -share.value / all.value);
    }
    states.push_back({.name = name,
                      .position = (*this)[name + ".position"],
                      .area = estimate(own.fit, area.value, area.gradient),
                      .fraction = estimate(own.fit, share.value, share.gradient)});
  }
  return states;
}

}  // namespace specsift
