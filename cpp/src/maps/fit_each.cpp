// The public interface to stacks.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/typed.hpp"
#include "maps/stack_fitter.hpp"
#include "maps/survey.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

const MapName& map_named(const Maps::State& maps, std::string_view name) {
  const auto found = std::ranges::find(maps.names, name, &MapName::name);
  if (found != maps.names.end()) return *found;
  std::vector<std::string> known(maps.names.size());
  std::ranges::transform(maps.names, known.begin(), &MapName::name);
  refuse("there is no map ", in_quotes(name), "; the nearest is ",
         in_quotes(nearest_name(name, known)));
}

template <class T>
std::vector<double> multiple_of(const std::vector<T>& rows, std::size_t row, std::size_t count,
                                double factor) {
  std::vector<double> values(count);
  std::ranges::transform(std::span(rows).subspan(row * count, count), values.begin(),
                         [&](T value) { return factor * value; });
  return values;
}

}  // namespace

Maps Model::fit_each(std::span<const double> x, const Spectra& spectra, const StackOptions& options,
                     const Execution& execution) const {
  require(x.size() >= 2, "a fit needs at least 2 channels");
  require_ascending(x);
  require(options.mask.empty() || options.mask.size() == x.size(), "mask has ", options.mask.size(),
          " values, but x has ", x.size());
  ChannelLayout layout{.length = x.size(),
                       .x = {x.begin(), x.end()},
                       .channels = std::vector<std::size_t>(x.size()),
                       .masked = {options.mask.begin(), options.mask.end()}};
  std::iota(layout.channels.begin(), layout.channels.end(), 0);
  layout.masked.resize(x.size());

  const bool is_shared = options.sigma.size() == 1 || options.sigma.size() == x.size();
  const std::span<const double> none;
  const Piece piece{
      .spectra = spectra, .sigma = is_shared ? none : options.sigma, .scale = options.scale};
  const StackRequest request{*this, std::move(layout), options.vary, !options.scale.empty()};
  const std::vector<std::size_t> sample = sampled_spectra(request, piece.count(request.layout));
  const StatedNoise noise{.kind = options.noise, .sigma = is_shared ? options.sigma : none};
  const StackFitter fitter(request, survey_stack(request, noise, piece, sample, execution));
  return Maps(std::make_shared<Maps::State>(fitter, piece, execution));
}

std::vector<std::string> Maps::names() const {
  std::vector<std::string> varying;
  for (const MapName& map : state_->names) {
    if (map.column) varying.push_back(map.name);
  }
  return varying;
}

std::vector<double> Maps::operator[](std::string_view name) const {
  const MapName& map = map_named(*state_, name);
  if (map.column) return multiple_of(state_->values, *map.column, flags().size(), map.factor);
  std::vector<double> held(flags().size(), map.factor);
  return held;
}

std::vector<double> Maps::error(std::string_view name) const {
  const MapName& map = map_named(*state_, name);
  if (!map.column) return std::vector<double>(flags().size());
  return multiple_of(state_->errors, *map.column, flags().size(), std::abs(map.factor));
}

std::span<const float> Maps::reduced_chi2() const { return state_->reduced_chi2; }

std::span<const std::uint8_t> Maps::flags() const { return state_->flags; }

bool Maps::converged(std::size_t spectrum) const {
  constexpr unsigned unfitted = unsigned{pixel_flag::empty} | unsigned{pixel_flag::failed};
  return (state_->flags.at(spectrum) & unfitted) == 0;
}

}  // namespace specsift
