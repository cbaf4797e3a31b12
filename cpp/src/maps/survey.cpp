#include "maps/survey.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

#include "maps/spline_basis.hpp"
#include "maps/trial.hpp"
#include "maps/variation.hpp"
#include "model/model_fit.hpp"
#include "specsift/noise.hpp"
#include "support/errors.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

constexpr std::size_t most_sampled = 1024;
// So many are enough for the noise, for rough starts, and to try a background on.
constexpr std::size_t few = 32;

// Up to `most` spectra, from all over the sample, that are neither empty nor mostly missing.
std::vector<Pixel> read_sample(const Piece& piece, std::span<const std::size_t> sample,
                               const ChannelLayout& layout, bool counts, std::size_t most) {
  const auto channels = static_cast<std::size_t>(std::ranges::count(layout.masked, 0));
  const std::size_t stride = (sample.size() + most - 1) / most;
  std::vector<Pixel> pixels;
  Pixel pixel;
  for (std::size_t first = 0; first < sample.size(); first += stride) {
    for (std::size_t k = first; k < std::min(first + stride, sample.size()); ++k) {
      pixel.read(piece, sample[k], layout, counts);
      if ((pixel.flags & pixel_flag::empty) != 0 || 4 * pixel.used < channels) continue;
      pixels.push_back(pixel);
      break;
    }
  }
  return pixels;
}

// A few spectra with a sentinel or a corrupt value must not decide what all the others are.
void drop_minority(std::vector<Pixel>& pixels, bool (*is_odd)(double)) {
  const auto has_odd = [&](const Pixel& pixel) { return std::ranges::any_of(pixel.y, is_odd); };
  if (4 * std::ranges::count_if(pixels, has_odd) <= std::ssize(pixels)) {
    std::erase_if(pixels, has_odd);
  }
}

void drop_giants(std::vector<Pixel>& pixels) {
  const auto size_of = [](const Pixel& pixel) {
    double largest = 0;
    for (const double value : pixel.y)
      largest = std::abs(value) > largest ? std::abs(value) : largest;
    return largest;
  };
  std::vector<double> sizes(pixels.size());
  std::ranges::transform(pixels, sizes.begin(), size_of);
  if (sizes.empty()) return;
  const double most = 1e4 * median(sizes);
  std::erase_if(pixels, [&](const Pixel& pixel) { return size_of(pixel) > most; });
}

Noise found_noise(std::vector<Pixel> pixels, std::optional<NoiseKind> kind, bool is_integral) {
  constexpr std::size_t enough_channels = 8192;
  drop_minority(pixels, [](double value) { return value < 0; });
  drop_minority(pixels, [](double value) { return value > std::floor(value); });
  drop_giants(pixels);
  if (pixels.empty()) {
    const NoiseKind guess = kind.value_or(is_integral ? NoiseKind::poisson : NoiseKind::gaussian);
    return {.kind = guess, .estimated = guess != NoiseKind::poisson};
  }
  // In many spectra together, the curvature of strong peaks can pass for an excess of noise.
  const auto is_poisson = [](const Pixel& pixel) {
    return estimate_noise(pixel.y).kind == NoiseKind::poisson;
  };
  const auto voters = std::span(pixels).first(std::min<std::size_t>(pixels.size(), 3));
  if (!kind && 2 * std::ranges::count_if(voters, is_poisson) > std::ssize(voters)) return {};
  const std::size_t stride =
      std::max<std::size_t>(pixels.size() * pixels[0].y.size() / enough_channels, 1);
  std::vector<double> joined;
  for (std::size_t k = 0; k < pixels.size(); k += stride) {
    joined.insert(joined.end(), pixels[k].y.begin(), pixels[k].y.end());
  }
  Noise noise = estimate_noise(joined, kind);
  if (kind == NoiseKind::scaled_poisson) noise = {*kind, noise.dispersion, true};
  return noise;
}

Survey survey_noise(const ChannelLayout& layout, const StatedNoise& stated, const Piece& piece,
                    std::span<const std::size_t> sample) {
  if (stated.sigma.empty() && piece.sigma.empty()) {
    if (stated.kind == NoiseKind::poisson) return {.noise = {}};
    const bool counts = stated.kind == NoiseKind::scaled_poisson;
    return {.noise = found_noise(read_sample(piece, sample, layout, counts, few), stated.kind,
                                 piece.ceiling() < unlimited)};
  }
  require(stated.kind.value_or(NoiseKind::gaussian) == NoiseKind::gaussian,
          "sigma means Gaussian noise, so it cannot go with noise of counts");
  std::vector<double> variances;
  for (std::size_t i = 0; i < layout.x.size() && !stated.sigma.empty(); ++i) {
    const double sigma = stated.sigma[stated.sigma.size() > 1 ? layout.channels[i] : 0];
    require(sigma > 0 && std::isfinite(sigma), "sigma must be positive and finite, not ", sigma);
    variances.push_back(square(sigma));
  }
  for (const Pixel& pixel :
       read_sample(piece, sample, layout, false, piece.sigma.empty() ? 1 : few)) {
    for (std::size_t i = 0; i < pixel.sigma.size(); ++i) {
      if (!std::isnan(pixel.y[i])) variances.push_back(roughly(square(pixel.sigma[i])));
    }
  }
  const double typical = variances.empty() ? 1 : median(variances);
  for (double& variance : variances) variance /= typical;
  if (stated.sigma.size() < 2) variances.clear();
  return {.noise = {.kind = NoiseKind::gaussian, .dispersion = typical}, .pattern = variances};
}

// A channel that some spectra lack is scaled by their share of the brightness, and leaves no dent.
std::vector<double> mean_spectrum(std::span<const Pixel> pixels) {
  std::vector<double> mean(pixels[0].y.size());
  std::vector<double> weights(mean.size());
  double all_weights = 0;
  for (const Pixel& pixel : pixels) {
    double level = 0;
    for (const double value : pixel.y) level += std::isnan(value) ? 0 : std::abs(value);
    level /= static_cast<double>(pixel.used);
    all_weights += level;
    for (std::size_t i = 0; i < mean.size(); ++i) {
      mean[i] += std::isnan(pixel.y[i]) ? 0 : pixel.y[i];
      weights[i] += std::isnan(pixel.y[i]) ? 0 : level;
    }
  }
  for (std::size_t i = 0; i < mean.size(); ++i) {
    mean[i] *= all_weights / weights[i] / static_cast<double>(pixels.size());
  }
  return mean;
}

// There is no model yet to find them by. A channel that most spectra have high holds a line.
void drop_evident_spikes(std::vector<Pixel>& pixels) {
  std::vector<std::vector<std::uint8_t>> marks;
  std::vector<std::size_t> votes(pixels[0].y.size());
  for (const Pixel& pixel : pixels) {
    std::ranges::transform(votes, marks.emplace_back(spike_channels(pixel.y)), votes.begin(),
                           std::plus{});
  }
  for (std::size_t k = 0; k < pixels.size(); ++k) {
    for (std::size_t i = 0; i < votes.size(); ++i) {
      const bool is_rare = 2 * votes[i] < pixels.size() || votes[i] == 1;
      if (marks[k][i] != 0 && is_rare) pixels[k].y[i] = std::numeric_limits<double>::quiet_NaN();
    }
  }
}

// What the model leaves to the data, and how well that must be known.
struct OpenNumbers {
  OpenNumbers(const Model::State& model, const Variation& variation)
      : has_spline(model.background_row->make == nullptr), must_be_exact(has_spline) {
    bool is_linear = !variation.gain && !variation.offset && !model.background_row->follows_peaks;
    for (std::size_t k = 0; k < model.numbers.size(); ++k) {
      const bool is_plain = variation.varies[k] && variation.is_intensity[k];
      is_linear = is_linear && (is_plain || !variation.varies[k]);
      if (!model.numbers[k].is_free() || model.numbers[k].given.value) continue;
      numbers.push_back(k);
      must_be_exact = must_be_exact || !is_plain;
    }
    needs_data = must_be_exact || (!numbers.empty() && !is_linear);
  }

  std::vector<std::size_t> numbers;
  bool has_spline;
  bool must_be_exact;  // Otherwise only intensities are open, and each spectrum finds its own.
  bool needs_data;
};

ModelFit fit_mean(const StackRequest& request, const Variation& variation, const Survey& survey,
                  std::span<const Pixel> pixels, bool moves_shapes, const Execution& execution) {
  Model::State model = request.model.state();
  for (std::size_t k = 0; k < model.numbers.size(); ++k) {
    Model::Parameter::State& given = model.numbers[k].given;
    const bool moves = variation.is_intensity[k] || (variation.varies[k] && moves_shapes);
    if (model.numbers[k].is_free() && given.value && !moves) given.fixed = true;
  }
  const bool counts = survey.noise.kind != NoiseKind::gaussian;
  return fit_model(request.model.with_state(std::move(model)),
                   {.x = request.layout.x,
                    .y = mean_spectrum(pixels),
                    .statistic = counts ? Statistic::likelihood : Statistic::gaussian,
                    .dispersion = survey.noise.dispersion / static_cast<double>(pixels.size()),
                    .pattern = survey.pattern},
                   {}, {.solver = {.tolerance = moves_shapes ? 1e-6 : 1}}, execution);
}

// Among the spectra that show it clearly, unless those are few.
std::optional<double> typical_value(const Maps& maps, const std::string& name, double scale) {
  const std::vector<double> values = maps[name];
  const std::vector<double> errors = maps.error(name);
  std::vector<double> clear;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (maps.converged(k) && errors[k] < scale / 2) clear.push_back(values[k]);
  }
  if (4 * clear.size() <= values.size()) return {};
  return median(clear);
}

// Peaks that move are smeared in the mean. So the widths and shapes that were found there give way
// to the median of fits to single spectra, if those are strong enough to show them.
void sharpen_shapes(const StackRequest& request, const Variation& variation,
                    std::span<const Pixel> pixels, Survey& survey, const Execution& execution) {
  const Model::State& model = request.model.state();
  bool moves = variation.gain || variation.offset;
  TrialStack trial(request, pixels);
  for (const NamedPeak& peak : model.peaks) {
    moves = moves || variation.varies[model.root_of(peak.traits[trait::position])];
    for (const TraitRow& row : all_traits(*peak.shape).subspan(trait::fwhm)) {
      const std::size_t number = peak.traits[row.slot];
      const Number& own = model.numbers[number];
      if (own.is_free() && !own.given.value && !variation.varies[number]) {
        trial.request.vary.push_back(model.name_of(number));
      }
    }
  }
  const auto added = std::span(trial.request.vary).subspan(request.vary.size());
  for (int pass = 0; pass < 2 && moves && !added.empty(); ++pass) {
    const Maps maps = trial.fit(StackFitter(trial.request, survey), execution);
    for (auto& [name, start] : survey.starts) {
      if (std::ranges::count(added, name) == 0) continue;
      start = typical_value(maps, name, name.ends_with(".fwhm") ? start : 1).value_or(start);
    }
  }
}

}  // namespace

std::vector<std::size_t> sampled_spectra(const StackRequest& request, std::size_t count) {
  const Model::State& model = request.model.state();
  const OpenNumbers open(model, Variation(model, request.layout.x, request.vary));
  // One from each stretch, at a place that follows no pattern which the rows of a map could share.
  constexpr double golden = 0.6180339887498949;
  std::vector<std::size_t> sample(std::min(count, open.must_be_exact ? most_sampled : 8 * few));
  for (std::size_t k = 0; k < sample.size(); ++k) {
    const std::size_t first = k * count / sample.size();
    const std::size_t end = (k + 1) * count / sample.size();
    const auto length = static_cast<double>(end - first);
    sample[k] =
        first + static_cast<std::size_t>(length * std::fmod(golden * static_cast<double>(k), 1));
  }
  return sample;
}

Survey survey_stack(const StackRequest& request, const StatedNoise& noise, const Piece& piece,
                    std::span<const std::size_t> sample, const Execution& execution) {
  require(!sample.empty() && sample.back() < piece.count(request.layout),
          "the stack has no spectra");
  const auto used = std::ranges::count(request.layout.masked, 0);
  require(used > 0, "the mask leaves no channel to fit");
  const Model::State& model = request.model.state();
  const Variation variation(model, request.layout.x, request.vary);
  const auto free = std::ranges::count(variation.varies, true);
  require(free < used, "a spectrum has only ", used, " channels for ", free,
          " free parameters; check which axis has the channels, or let less vary");
  Survey survey = survey_noise(request.layout, noise, piece, sample);
  const OpenNumbers open(model, variation);
  if (!open.needs_data) return survey;

  const bool counts = survey.noise.kind != NoiseKind::gaussian;
  std::vector<Pixel> pixels =
      read_sample(piece, sample, request.layout, counts, open.must_be_exact ? most_sampled : few);
  drop_giants(pixels);
  if (pixels.empty() && !open.must_be_exact) return survey;
  require(!pixels.empty(), "the model leaves ",
          open.numbers.empty() ? "its spline" : model.name_of(open.numbers[0]),
          " to the data, but the spectra are empty or missing");
  if (open.must_be_exact) drop_evident_spikes(pixels);
  const Execution waiting = standing_at(execution, 0);
  const ModelFit fit = fit_mean(request, variation, survey, pixels, open.must_be_exact, waiting);
  for (const std::size_t k : open.numbers) {
    const double value = fit.state().named[k].value;
    survey.starts.emplace_back(model.name_of(k), open.must_be_exact ? value : roughly(value));
  }
  if (open.has_spline) {
    survey.basis = spline_basis(request, survey, fit.summary().background,
                                read_sample(piece, sample, request.layout, counts, few), waiting);
  }
  if (open.must_be_exact) {
    sharpen_shapes(request, variation, read_sample(piece, sample, request.layout, counts, 8 * few),
                   survey, waiting);
  }
  return survey;
}

}  // namespace specsift
