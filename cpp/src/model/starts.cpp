// Open positions go to the tallest maxima. Open sizes and levels are a linear fit, and open widths
// take the common value at which that fit is best, once the peaks have had a few steps to move.
#include "model/starts.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fit/fitter.hpp"
#include "support/moving_mean.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

bool is_open(const Model::State& model, std::size_t number) {
  const Number& own = model.numbers[number];
  return own.is_free() && !own.given.value;
}

double sign_of_peaks(const Model::State& model) {
  const bool has_dip = std::ranges::any_of(model.peaks, [&](const NamedPeak& peak) {
    const Model::Parameter::State& size = model.numbers[peak.size].given;
    return size.value.value_or(0) < 0 || size.bounds.high <= 0;
  });
  return has_dip ? -1 : 1;
}

class Starts {
 public:
  Starts(Instance& instance, const Measurement& data)
      : instance_(&instance), model_(instance.model), data_(&data), sign_(sign_of_peaks(*model_)) {}

  void start_background() {
    const std::vector<BackgroundNumber>& rows = model_->background_row->numbers;
    double rate = 0;
    // A rate is listed after the level that depends on it.
    for (std::size_t k = rows.size(); k-- > 0;) {
      const std::size_t number = model_->background_numbers[k];
      if (is_open(*model_, number))
        set(number, starting_value(rows[k], *data_, instance_->constants, rate));
      if (rows[k].kind == BackgroundNumber::Kind::rate)
        rate = values()[instance_->quantities[number]];
    }
  }

  void place_peaks(std::span<const double> floor) {
    std::vector<double> net(data_->size());
    for (std::size_t i = 0; i < net.size(); ++i) net[i] = sign_ * (data_->y[i] - floor[i]);
    const std::vector<double> light = moving_mean(net, 1);
    const double tallest_width = width_at(light, std::ranges::max_element(light) - light.begin());
    net_ = moving_mean(net, static_cast<std::size_t>(tallest_width / data_->mean_step() / 4));

    std::vector<std::size_t> open;
    for (const NamedPeak& peak : model_->peaks) {
      if (is_open(*model_, peak.traits[trait::position]))
        open.push_back(peak.traits[trait::position]);
    }
    std::vector<bool> is_cleared(model_->peaks.size());
    for (std::size_t next = 0; next < open.size(); ++next) {
      clear_placed_peaks(std::span(open).subspan(next), is_cleared);
      place(open[next]);
    }
    sort_alike_peaks();
  }

  void fit_sizes_and_widths(const Execution& execution) {
    Problem problem{.function = instance_, .misfit = nullptr, .held = held_unknowns()};
    std::vector<std::size_t> widths;
    for (const NamedPeak& peak : model_->peaks) {
      if (is_open(*model_, peak.traits[trait::fwhm])) widths.push_back(peak.traits[trait::fwhm]);
    }
    if (widths.empty() && std::ranges::count(problem.held, false) == 0) return;
    // With the weights of the data, the fit is linear.
    const Misfit misfit(*data_, data_->counts ? Statistic::chi2_counts : Statistic::gaussian);
    problem.misfit = &misfit;

    constexpr double width_ratio = 1.5;
    constexpr int patience = 3;
    Fitter fitter;
    double least = unlimited;
    std::vector<double> best = instance_->map.starts();
    const std::vector<Unknown> given(problem.unknowns().begin(), problem.unknowns().end());
    int losses = 0;
    for (double fwhm = width_ratio * data_->fine_step(); losses < patience; fwhm *= width_ratio) {
      for (const std::size_t number : widths) set(number, fwhm);
      guess_sizes(given);
      fitter.start(problem);
      if (std::isfinite(fitter.current().objective)) {
        fitter.descend({.max_iterations = 3, .tolerance = 1}, execution);
        const std::vector<double> linear = fitter.current().parameters;
        if (!widths.empty()) let_peaks_move(fitter, problem, execution);
        losses = fitter.current().objective < least ? 0 : losses + 1;
        if (losses == 0) best = linear;
        least = std::min(least, fitter.current().objective);
      }
      if (widths.empty() || fwhm > data_->span() / 2) break;
    }
    for (std::size_t k = 0; k < best.size(); ++k) {
      instance_->map.unknowns()[k] = given[k];
      instance_->map.unknowns()[k].value = best[k];
    }
  }

 private:
  // Peaks that start beside their lines would otherwise do best by being far too wide.
  void let_peaks_move(Fitter& fitter, Problem& problem, const Execution& execution) const {
    const std::vector<bool> held = problem.held;
    const MappedValues& at = fitter.current().values;
    for (const MappedPeak& peak : instance_->peaks.peaks()) {
      for (const Term& term : at.gradient(peak.traits[trait::position])) {
        problem.held[term.parameter] = false;
      }
    }
    instance_->limit_peak_steps(at);
    fitter.descend({.max_iterations = 5, .tolerance = 1}, execution);
    for (Unknown& each : instance_->map.unknowns()) each.largest_step = unlimited;
    problem.held = held;
  }

  std::size_t index_of(std::size_t number) const {
    return instance_->unknown_of(number).value_or(0);
  }
  Unknown& unknown(std::size_t number) const { return instance_->map.unknowns()[index_of(number)]; }
  void set(std::size_t number, double value) const {
    Unknown& own = unknown(number);
    if (std::isfinite(value)) own.value = std::clamp(value, own.lower, own.upper);
  }
  MappedValues values() const { return instance_->map.evaluate(instance_->map.starts()); }
  std::size_t channel_at(double x) const {
    return std::min(index_from(data_->x, x - data_->mean_step() / 2), data_->size() - 1);
  }

  // Twice the smaller half width, since a neighbour may spoil the other.
  double width_at(std::span<const double> net, std::size_t top) const {
    std::size_t reach = 1;
    const auto is_high = [&](std::size_t i) { return i >= net.size() || net[i] > net[top] / 2; };
    while (reach < net.size() && is_high(top - reach) && is_high(top + reach)) ++reach;
    return 2 * static_cast<double>(reach) * data_->mean_step();
  }

  // Takes out of the net signal each peak whose position waits for none of these numbers.
  void clear_placed_peaks(std::span<const std::size_t> open, std::vector<bool>& is_cleared) {
    const MappedValues at = values();
    for (std::size_t j = 0; j < is_cleared.size(); ++j) {
      const Quantity position = instance_->peaks.peaks()[j].traits[trait::position];
      const bool waits = std::ranges::any_of(at.gradient(position), [&](const Term& term) {
        return std::ranges::any_of(open,
                                   [&](std::size_t n) { return index_of(n) == term.parameter; });
      });
      if (waits || is_cleared[j] ||
          !Interval{data_->x.front(), data_->x.back()}.holds(at[position])) {
        continue;
      }
      is_cleared[j] = true;
      const std::size_t top = channel_at(at[position]);
      const double height = std::max(net_[top], 0.0);
      const double fwhm = width_at(net_, top);
      // A Lorentzian leaves nothing of any line's flanks.
      for (std::size_t i = 0; i < net_.size(); ++i) {
        net_[i] -= height / (1 + 4 * square((data_->x[i] - at[position]) / fwhm));
      }
    }
  }

  // Slides a position along the axis, with all the peaks that are tied to it.
  void place(std::size_t number) const {
    const MappedValues at = values();
    const Unknown& own = unknown(number);
    std::vector<double> scores(data_->size());
    for (const MappedPeak& peak : instance_->peaks.peaks()) {
      const Quantity position = peak.traits[trait::position];
      const std::span<const Term> gradient = at.gradient(position);
      const auto term = std::ranges::find(gradient, index_of(number), &Term::parameter);
      if (term == gradient.end()) continue;
      const double weight = std::abs(at[peak.traits[trait::height]]);
      for (std::size_t i = 0; i < scores.size(); ++i) {
        const double x = at[position] + term->factor * (data_->x[i] - own.value);
        if (x >= data_->x.front() && x <= data_->x.back())
          scores[i] += weight * net_[channel_at(x)];
      }
    }
    const std::size_t first = std::min(index_from(data_->x, own.lower), scores.size() - 1);
    const std::size_t end = std::max(index_from(data_->x, own.upper), first + 1);
    set(number, data_->x[std::max_element(&scores[first], scores.data() + end) - scores.data()]);
  }

  // Peaks that nothing tells apart take their places in the order in which they were named.
  void sort_alike_peaks() const {
    std::vector<bool> is_named(model_->numbers.size());
    for (const Number& number : model_->numbers) {
      for (const std::size_t input : number.inputs)
        is_named[input] = is_named[input] || number.expression;
    }
    std::vector<std::size_t> alike;
    std::vector<double> positions;
    for (const NamedPeak& peak : model_->peaks) {
      const std::size_t position = peak.traits[trait::position];
      if (!is_open(*model_, position) || !is_open(*model_, peak.size) || is_named[position] ||
          is_named[peak.area] || is_named[peak.traits[trait::height]] ||
          unknown(position).lower > -unlimited || unknown(position).upper < unlimited) {
        continue;
      }
      alike.push_back(position);
      positions.push_back(unknown(position).value);
    }
    std::ranges::sort(positions);
    for (std::size_t k = 0; k < alike.size(); ++k) set(alike[k], positions[k]);
  }

  // From the data above the straight line between their ends. Ties and a Shirley step need that
  // much. Each is kept from changing its sign, for a peak beside its line would become a dip.
  void guess_sizes(std::span<const Unknown> given) const {
    const MappedValues at = values();
    const Measurement::Levels levels = data_->levels();
    const double range = levels.highest > levels.lowest ? levels.highest - levels.lowest : 1;
    for (std::size_t j = 0; j < model_->peaks.size(); ++j) {
      const NamedPeak& peak = model_->peaks[j];
      if (!is_open(*model_, peak.size)) continue;
      Traits traits = instance_->peaks.peaks()[j].traits_at(at);
      const std::size_t top = channel_at(traits[trait::position]);
      const double chord = std::lerp(levels.low_end, levels.high_end,
                                     (data_->x[top] - data_->x.front()) / data_->span());
      traits[trait::height] = sign_ * std::max(sign_ * (data_->y[top] - chord), 0.01 * range);
      Unknown& size = unknown(peak.size) = given[index_of(peak.size)];
      set(peak.size, peak.size == peak.area ? area(*peak.shape, traits) : traits[trait::height]);
      constexpr double least_share = 0.05;
      if (size.value > 0) size.lower = std::max(size.lower, least_share * size.value);
      if (size.value < 0) size.upper = std::min(size.upper, least_share * size.value);
    }
  }

  std::vector<bool> held_unknowns() const {
    std::vector<bool> held(instance_->map.unknowns().size(), true);
    const auto release = [&](std::size_t number) {
      if (is_open(*model_, number)) held[index_of(number)] = false;
    };
    for (const NamedPeak& peak : model_->peaks) release(peak.size);
    const std::vector<BackgroundNumber>& rows = model_->background_row->numbers;
    for (std::size_t k = 0; k < model_->background_numbers.size(); ++k) {
      if (rows.empty() || rows[k].is_level() || rows[k].kind == BackgroundNumber::Kind::linear) {
        release(model_->background_numbers[k]);
      }
    }
    return held;
  }

  Instance* instance_;
  const Model::State* model_;
  const Measurement* data_;
  double sign_;
  std::vector<double> net_;
};

}  // namespace

BackgroundEstimate rough_background(const Model::State& model, const Measurement& data,
                                    const Observations& observations, const Execution& execution) {
  // The noise is settled, and must not be raised.
  const Noise noise{.kind = data.counts ? NoiseKind::scaled_poisson : NoiseKind::gaussian,
                    .dispersion = data.dispersion,
                    .estimated = true};
  const Signal signal = sign_of_peaks(model) > 0 ? Signal::positive : Signal::negative;
  return bayes(NoisySpectrum{data.x, observations.y, noise, data.pattern},
               {.signal = signal, .fwhm = {}, .fast = true}, standing_at(execution, 0));
}

bool lacks_a_position(const Model::State& model) {
  return std::ranges::any_of(model.peaks, [&](const NamedPeak& peak) {
    return is_open(model, peak.traits[trait::position]);
  });
}

void find_starts(Instance& instance, const Measurement& data, std::span<const double> floor,
                 const Execution& execution) {
  Starts starts(instance, data);
  starts.start_background();
  if (lacks_a_position(*instance.model)) starts.place_peaks(floor);
  starts.fit_sizes_and_widths(standing_at(execution, 0));
}

}  // namespace specsift
