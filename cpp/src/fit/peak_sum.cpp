#include "fit/peak_sum.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "kernels/typed.hpp"
#include "specsift/fit.hpp"
#include "support/errors.hpp"

namespace specsift {

Unknown trait_unknown(const TraitRow& row, const Parameter& parameter, std::string name,
                      double fwhm) {
  Unknown unknown = row.kind == TraitRow::Kind::length ? length_unknown(parameter, std::move(name))
                                                       : Unknown{parameter, std::move(name)};
  if (row.slot == trait::position) unknown.largest_step = fwhm / 2;
  require(unknown.fixed || !row.is_constant(), row.name, " cannot be fitted, and must be fixed");
  if (row.is_strict) {
    const auto [low, high] = row.limits;
    require(row.limits.holds(unknown.value), row.name, " must be from ", low, " to ", high,
            ", not ", unknown.value);
    unknown.lower = std::clamp(unknown.lower, low, high);
    unknown.upper = std::clamp(unknown.upper, low, high);
    // Its limits keep it safe, and may be far apart.
    if (row.kind == TraitRow::Kind::length) unknown.largest_factor = 2;
  }
  return unknown;
}

ParameterMap::Rule size_rule(const ShapeRow& shape, bool gives_area) {
  return [&shape, gives_area](std::span<const double> inputs, std::span<double> slopes) {
    Traits traits{};
    traits[trait::height] = 1;
    traits[trait::fwhm] = inputs[1];
    for (std::size_t k = 0; k < shape.traits.size(); ++k)
      traits[shape.traits[k].slot] = inputs[2 + k];
    if (slopes.empty()) {
      return gives_area ? inputs[0] * area(shape, traits) : inputs[0] / area(shape, traits);
    }
    const Traits gradient = area_gradient(shape, traits);
    const double factor = gives_area ? gradient[trait::height] : 1 / gradient[trait::height];
    const double by_unit_area = inputs[0] * (gives_area ? 1 : -square(factor));
    slopes[0] = factor;
    slopes[1] = by_unit_area * gradient[trait::fwhm];
    for (std::size_t k = 0; k < shape.traits.size(); ++k) {
      slopes[2 + k] = by_unit_area * gradient[shape.traits[k].slot];
    }
    return inputs[0] * factor;
  };
}

Traits MappedPeak::traits_at(const MappedValues& at) const {
  Traits values{};
  for (const trait::Index slot : {trait::position, trait::height, trait::fwhm}) {
    values[slot] = at[traits[slot]];
  }
  for (const TraitRow& row : shape->traits) values[row.slot] = at[traits[row.slot]];
  return values;
}

Dependent MappedPeak::chain(const MappedValues& at, double value, const Traits& gradient) const {
  Dependent result{.value = value, .gradient = {}};
  result.gradient.reserve(trait::count);
  for (const TraitRow& row : all_traits(*shape)) {
    result.add(at.gradient(traits[row.slot]), gradient[row.slot]);
  }
  return result;
}

void PeakSum::add(const MappedPeak& peak) {
  require(peak.reach > 0, "a peak's reach must be positive");
  peaks_.push_back(peak);
  profiles_.emplace_back();
}

const Profile& PeakSum::drawn(std::size_t peak, const Traits& traits) {
  profiles_[peak].draw(*peaks_[peak].shape, traits, peaks_[peak].reach, axis_);
  return profiles_[peak];
}

// One pass serves any number of them. `values` begin at the channel `first`.
void PeakSum::add_plateaus(std::span<const Plateau> from_the_top, std::size_t first,
                           std::span<double> values) {
  double level = 0;
  for (std::size_t k = 0; k < from_the_top.size(); ++k) {
    level += from_the_top[k].level;
    const std::size_t begin = k + 1 < from_the_top.size() ? from_the_top[k + 1].before : first;
    for (std::size_t i = begin; i < from_the_top[k].before; ++i) values[i - first] += level;
  }
}

void PeakSum::evaluate(const MappedValues& at, std::span<double> sum) {
  plateaus_.clear();
  for (std::size_t j = 0; j < peaks_.size(); ++j) {
    const Traits traits = peaks_[j].traits_at(at);
    const Profile& profile = drawn(j, traits);
    const double height = traits[trait::height];
    add_multiple(profile.unit().data(), height, sum.data() + profile.first(),
                 profile.unit().size());
    const TraitRow* step = step_of(*peaks_[j].shape);
    if (step != nullptr && traits[step->slot] != 0) {
      plateaus_.push_back({0, profile.first(), height * traits[step->slot]});
    }
  }
  std::ranges::stable_sort(plateaus_, std::greater{}, &Plateau::before);
  add_plateaus(plateaus_, 0, sum);
}

void PeakSum::differentiate(const MappedValues& at, Jacobian& jacobian) {
  plateaus_.clear();
  for (std::size_t j = 0; j < peaks_.size(); ++j) {
    const MappedPeak& peak = peaks_[j];
    const Traits traits = peak.traits_at(at);
    const Profile& profile = drawn(j, traits);
    for (const TraitRow& row : varying_traits(*peak.shape)) {
      add_derivative(jacobian, at.gradient(peak.traits[row.slot]),
                     Profile::factor(row.slot, traits), profile.first(), profile.curve(row.slot));
    }
    const TraitRow* step = step_of(*peak.shape);
    if (step == nullptr) continue;
    // The plateau is the product of these two.
    for (const auto& [one, other] :
         {std::pair(trait::height, step->slot), std::pair(step->slot, trait::height)}) {
      for (const Term& term : at.gradient(peak.traits[one])) {
        const double level = term.factor * traits[other];
        if (level != 0) plateaus_.push_back({term.parameter, profile.first(), level});
      }
    }
  }

  std::ranges::stable_sort(plateaus_, std::greater{}, [](const Plateau& plateau) {
    return std::pair(plateau.parameter, plateau.before);
  });
  for (auto begin = plateaus_.begin(); begin != plateaus_.end();) {
    Run& run = jacobian[begin->parameter];
    const auto end = std::find_if(begin, plateaus_.end(), [&](const Plateau& plateau) {
      return plateau.parameter != run.parameter;
    });
    cover(run, (end - 1)->before, begin->before);
    add_plateaus({begin, end}, run.first, run.values);
    for (; begin != end; ++begin) run.plateau += begin->level;
  }
}

void PeakSum::add_second_derivatives(const MappedValues& at, Jacobian& bending) const {
  constexpr double a = square(fwhm_per_sigma);  // The Gaussian is exp(−a u²/2).
  Profile profile;
  for (const MappedPeak& peak : peaks_) {
    const Traits traits = peak.traits_at(at);
    profile.draw(row_of(Shape::gaussian), traits, peak.reach, axis_);
    std::vector<double> by_position(profile.unit().size());
    std::vector<double> by_width(by_position.size());
    for (std::size_t i = 0; i < by_position.size(); ++i) {
      const double distance = axis_.x()[profile.first() + i] - traits[trait::position];
      const double q = a * square(distance / traits[trait::fwhm]);
      by_position[i] = profile.unit()[i] * a * (q - 1);
      by_width[i] = profile.unit()[i] * q * (q - 3);
    }
    const double size = traits[trait::height] / square(traits[trait::fwhm]);
    for (const trait::Index slot : {trait::position, trait::fwhm}) {
      for (const Term& term : at.gradient(peak.traits[slot])) {
        add_derivative(bending, {&term, 1}, size * term.factor, profile.first(),
                       slot == trait::position ? by_position : by_width);
      }
    }
  }
}

Dependent PeakSum::counts(const MappedValues& at, std::size_t peak,
                          std::span<const double> weights) {
  const MappedPeak& own = peaks_[peak];
  Traits stepless = own.traits_at(at);
  const TraitRow* step = step_of(*own.shape);
  if (step != nullptr) stepless[step->slot] = 0;
  Profile& profile = profiles_[peak];
  profile.draw(*own.shape, stepless, std::max(own.reach, Peak{}.reach), axis_);
  Traits gradient{};
  for (const TraitRow& row : varying_traits(*own.shape)) {
    const std::span<const double> curve = profile.curve(row.slot);
    if (row.kind == TraitRow::Kind::step) continue;
    const double sum =
        weights.empty()
            ? std::reduce(curve.begin(), curve.end())
            : kernels().math.dot(curve.data(), weights.data() + profile.first(), curve.size());
    gradient[row.slot] = Profile::factor(row.slot, stepless) * sum;
  }
  // Full wings take far more memory than the fit did.
  if (own.reach < Peak{}.reach) profile = {};
  return own.chain(at, stepless[trait::height] * gradient[trait::height], gradient);
}

std::vector<double> PeakSum::components(const MappedValues& at) {
  std::vector<double> curves(peaks_.size() * axis_.size());
  for (std::size_t j = 0; j < peaks_.size(); ++j) {
    const Traits traits = peaks_[j].traits_at(at);
    const Profile& profile = drawn(j, traits);
    double* const curve = curves.data() + j * axis_.size();
    const double height = traits[trait::height];
    add_multiple(profile.unit().data(), height, curve + profile.first(), profile.unit().size());
    if (const TraitRow* step = step_of(*peaks_[j].shape)) {
      std::fill_n(curve, profile.first(), height * traits[step->slot]);
    }
  }
  return curves;
}

}  // namespace specsift
