// The residuals are read through their differences, which a smooth misfit hardly enters.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "analysis/doubt.hpp"
#include "analysis/steps.hpp"

namespace specsift::analysis {
namespace {

// Half the squared difference of two residuals in standard deviations, and the channel between.
struct Square {
  std::size_t channel;
  double value;
};

class Residuals {
 public:
  explicit Residuals(const Draft& draft) : z_(draft.data().size(), unlimited) {
    const Measurement& data = draft.data();
    const std::vector<double> doubt = doubt_of(draft);
    for (std::size_t i = 0; i < z_.size(); ++i) {
      const bool is_telling = doubt[i] < tuning::noise_doubt * draft.variance(i) &&
                              (!data.counts || draft.model[i] > tuning::noise_counts);
      if (data.used[i] == 0 || !is_telling) continue;
      z_[i] = (data.y[i] - draft.model[i]) / std::sqrt(draft.variance(i));
    }
  }

  std::vector<Square> squares(std::size_t lag) const {
    std::vector<Square> found;
    found.reserve(z_.size());
    for (std::size_t i = lag; i < z_.size(); ++i) {
      const double value = square(z_[i] - z_[i - lag]) / 2;
      if (std::isfinite(value)) found.push_back({.channel = i - lag / 2, .value = value});
    }
    return found;
  }

 private:
  std::vector<double> z_;
};

// Without those that only a bad channel would give.
double clipped_mean(std::span<const Square> squares) {
  double mean = unlimited;
  for (int pass = 0; pass < 4; ++pass) {
    double sum = 0;
    double count = 0;
    for (const Square& point : squares) {
      const bool is_kept = point.value <= tuning::noise_clip * mean;
      sum += is_kept ? point.value : 0;
      count += is_kept ? 1 : 0;
    }
    const double previous = std::exchange(mean, sum / count);
    if (mean == previous) break;
  }
  return mean;
}

// Half the mean squared difference grows with the lag until the channels are independent.
struct Variogram {
  std::size_t lag = 1;  // From which they are.
  double variance;
  double gain = 1;  // The variance of a long sum over that of independent channels.
};

Variogram variogram_of(const Residuals& residuals, std::size_t points) {
  const double chance = 1 / std::sqrt(static_cast<double>(points));
  std::vector<double> halves{clipped_mean(residuals.squares(1))};
  double growth = 1 + tuning::least_correlation + tuning::noise_sigmas * chance;
  while (halves.size() < std::min(tuning::longest_lag, points / tuning::points_per_lag)) {
    const double next = clipped_mean(residuals.squares(halves.size() + 1));
    if (!(next > growth * halves.back())) break;
    halves.push_back(next);
    growth = 1 + tuning::further_correlation;
  }
  Variogram found{.lag = halves.size(), .variance = halves.back()};
  for (const double half : halves) found.gain += 2 * (1 - half / found.variance);
  return found;
}

// Finds the variance floor + slope × level by weighted least squares. Returns its ratio to the
// present one in each channel, or nothing if it is no better.
std::vector<double> level_factors(const Draft& draft, std::span<const Square> squares,
                                  const Variogram& scatter) {
  const auto [lowest, highest] = std::ranges::minmax(draft.model);
  if (!(highest > lowest)) return {};
  std::vector<double> present(draft.model.size());
  for (std::size_t i = 0; i < present.size(); ++i)
    present[i] = scatter.variance * draft.variance(i);
  std::vector<double> fitted = present;
  const auto share = [&](std::size_t i) { return (draft.model[i] - lowest) / (highest - lowest); };
  for (int pass = 0; pass < 3; ++pass) {
    std::array<double, 5> sums{};
    for (const auto& [i, value] : squares) {
      const double variance =
          std::min(value / scatter.variance * present[i], tuning::noise_clip * fitted[i]);
      const double high = share(i) / fitted[i];
      const double low = (1 - share(i)) / fitted[i];
      const std::array terms{low * low, low * high, high * high, low * variance / fitted[i],
                             high * variance / fitted[i]};
      for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += terms[k];
    }
    const double determinant = sums[0] * sums[2] - square(sums[1]);
    const double at_low = (sums[3] * sums[2] - sums[4] * sums[1]) / determinant;
    const double at_high = (sums[4] * sums[0] - sums[3] * sums[1]) / determinant;
    if (at_low <= 0 || at_high <= 0 || !std::isfinite(at_low + at_high)) return {};
    for (std::size_t i = 0; i < fitted.size(); ++i)
      fitted[i] = std::lerp(at_low, at_high, share(i));
  }
  double gain = 0;
  for (std::size_t i = 0; i < fitted.size(); ++i) fitted[i] /= present[i];
  for (const auto& [i, value] : squares) {
    gain += std::min(value / scatter.variance, tuning::noise_clip) * (1 - 1 / fitted[i]) -
            std::log(fitted[i]);
  }
  return gain > tuning::level_price * scatter.gain ? fitted : std::vector<double>();
}

// The same for noise that changes along the axis.
std::vector<double> place_factors(const Draft& draft, std::span<const Square> squares,
                                  const Variogram& scatter) {
  const auto length =
      static_cast<std::size_t>(static_cast<double>(tuning::noise_block) * scatter.gain);
  const std::size_t blocks = squares.size() / length;
  if (blocks < 3) return {};
  Polyline factor;
  double unevenness = 0;
  for (std::size_t b = 0; b < blocks; ++b) {
    const auto block = squares.subspan(b * squares.size() / blocks, length);
    factor.x.push_back(draft.data().x[block[length / 2].channel]);
    factor.y.push_back(
        std::max(clipped_mean(block) / scatter.variance, tuning::least_noise_factor));
    unevenness += square(std::log(factor.y.back()));
  }
  const auto count = static_cast<double>(blocks);
  if (unevenness <
      square(tuning::uneven_noise) * (count + static_cast<double>(tuning::uneven_blocks)))
    return {};
  return factor.on(draft.data().x);
}

// Before any fit, noise on the top of a line can look like a spike.
void restore_explained_spikes(Draft& draft) {
  Frame& frame = draft.frame;
  const auto stands_out = [&](std::size_t i) {
    return frame.fault(i) == Fault::spike &&
           square(frame.raw(i) - draft.model[i]) > square(tuning::spike_sigmas) * draft.variance(i);
  };
  for (std::size_t i = 1; i + 1 < frame.data.size(); ++i) {
    if (frame.fault(i) == Fault::spike && !stands_out(i - 1) && !stands_out(i) &&
        !stands_out(i + 1))
      frame.restore(i);
  }
}

void leave_out_spikes(Draft& draft) {
  const Measurement& data = draft.data();
  const std::vector<double> doubt = doubt_of(draft);
  const auto z = [&](std::size_t i) {
    const double residual = data.y[i] - draft.model[i];
    const double mean = data.counts ? (data.y[i] + 2 * draft.model[i]) / 3 + 0.5 : 1;
    return data.used[i] * residual / std::sqrt(data.variance(i, mean) + doubt[i]);
  };
  for (std::size_t i = 2; i + 2 < data.size() && data.used_count > tuning::least_channels; ++i) {
    if (square(data.y[i] - draft.model[i]) < square(tuning::spike_sigmas) * draft.variance(i))
      continue;
    const double size = z(i);
    const std::size_t partner = z(i - 1) / size > z(i + 1) / size ? i - 1 : i + 1;
    const double around = std::max({z(i - 2) / size, z(i + 2) / size, z(2 * i - partner) / size});
    const double channels = draft.widths.fwhm(data.x[i]) / draft.frame.pitch[i];
    const bool may_be_line = draft.is_two_sided() ? channels < tuning::spiky_among
                                                  : size > 0 && channels < tuning::spike_among;
    const bool is_sharp = std::abs(size) > tuning::spike_sigmas && around < tuning::spike_shoulder;
    if (!is_sharp || may_be_line) continue;
    if (z(partner) / size * std::abs(size) > tuning::partner_sigmas)
      draft.frame.leave_out(partner, Fault::spike);
    draft.frame.leave_out(i, Fault::spike);
  }
}

// A line that is as narrow as it may be, among much broader ones, is a spike.
void give_up_spiky_lines(Draft& draft) {
  const Measurement& data = draft.data();
  for (Line& line : draft.lines) {
    const double channels = draft.channels_wide(line);
    const bool is_pressed = line.fwhm() <= draft.allowed_widths(line.position()).low;
    const double usual = channels * draft.widths.fwhm(line.position()) / line.fwhm();
    if (!is_pressed || channels > tuning::spike_among || usual < tuning::spiky_among ||
        line.significance < tuning::spike_sigmas)
      continue;
    const Channels core = draft.around(line, 1);
    for (std::size_t i = core.first; i < core.end && data.used_count > tuning::least_channels;
         ++i) {
      const double own = line.gaussian_at(data.x[i]);
      const double excess = data.y[i] - draft.model[i] + own;
      draft.model[i] -= own;
      const bool stands_out = excess / line.height() > tuning::spike_shoulder &&
                              square(excess) > square(tuning::partner_sigmas) * draft.variance(i);
      if (data.used[i] != 0 && stands_out) draft.frame.leave_out(i, Fault::spike);
    }
    line.traits[trait::height] = line.significance = 0;
  }
}

void scale_pattern(Frame& frame, std::span<const double> factors) {
  for (std::size_t i = 0; i < factors.size(); ++i) frame.data.pattern[i] *= factors[i];
}

}  // namespace

bool has_only_spikes(const Draft& draft) {
  const Frame& frame = draft.frame;
  // Cosmic rays strike sensors that integrate. Exact counts come from one that counts pulses.
  if (frame.noise.kind != NoiseKind::poisson || draft.has_given_widths || !frame.data.counts)
    return false;
  const auto is_high = [&](std::size_t i) {
    return frame.fault(i) == Fault::spike && frame.raw(i) > draft.model[i];
  };
  int spikes = 0;
  for (std::size_t i = 1; i < frame.data.size(); ++i)
    spikes += is_high(i) && !is_high(i - 1) ? 1 : 0;
  return spikes >= 2 && std::ranges::none_of(draft.lines, [&](const Line& line) {
           return line.significance > tuning::width_significance &&
                  draft.channels_wide(line) > tuning::spike_among &&
                  line.fwhm() > draft.allowed_widths(line.position()).low;
         });
}

void learn_noise(Draft& draft) {
  // Lobes are added from the residuals alone, so it takes longer for those to be noise.
  const int round = draft.round - (draft.is_two_sided() ? tuning::lobe_rounds : 0);
  if (round <= 0 || draft.frame.has_nominal_noise) return;
  Frame& frame = draft.frame;
  if (round == 1) restore_explained_spikes(draft);
  give_up_spiky_lines(draft);
  leave_out_spikes(draft);
  if (round > tuning::noise_rounds) return;
  const std::vector<double> previous = std::exchange(frame.data.pattern, frame.first_pattern);
  const Residuals residuals(draft);
  const std::size_t points = residuals.squares(1).size();
  Variogram scatter = points < tuning::fewest_residuals ? Variogram{.variance = 0}
                                                        : variogram_of(residuals, points);
  if (!(scatter.variance > 0)) {
    frame.data.pattern = previous;
    return;
  }
  double factor = scatter.variance * scatter.gain;
  const double chance =
      tuning::noise_sigmas * std::sqrt(3 * scatter.gain / static_cast<double>(points));
  frame.excess = 1;
  if (!frame.noise.estimated && factor < tuning::least_excess + chance) return;

  frame.noise.correlated = scatter.lag > 1;
  scale_pattern(frame, level_factors(draft, residuals.squares(scatter.lag), scatter));
  const std::vector<double> by_place =
      place_factors(draft, Residuals(draft).squares(scatter.lag), scatter);
  scale_pattern(frame, by_place);
  frame.has_uneven_noise = frame.has_uneven_noise || !by_place.empty();
  for (double& value : frame.data.pattern) value *= std::max(factor, tuning::least_noise_factor);
  frame.excess = factor;
}

}  // namespace specsift::analysis
