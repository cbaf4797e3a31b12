#include "decompose/state_options.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "data/losses.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

Sharing sharing_named(std::string_view name, std::string_view what) {
  const std::array<std::string, 3> names{"auto", "shared", "free"};
  require_among(name, names, what);
  return static_cast<Sharing>(std::ranges::find(names, name) - names.begin());
}

}  // namespace

StateOptions::StateOptions() : state_(std::make_shared<State>()) {}

StateOptions::State& StateOptions::own_state() {
  if (state_.use_count() > 1) state_ = std::make_shared<State>(*state_);
  return *state_;
}

StateOptions& StateOptions::doublet(const Doublet& level) {
  require(level.splitting > 0 && std::isfinite(level.splitting),
          "the splitting of a doublet must be positive, not ", level.splitting);
  require(level.least_splitting > 0 && std::isfinite(level.most_splitting) &&
              Interval{level.least_splitting, level.most_splitting}.holds(level.splitting),
          "the splitting of a doublet must lie within its limits");
  require(level.ratio >= 0.01 && level.ratio <= 1,
          "the ratio of a doublet is the minor line's area over the major's, and must be from 0.01 "
          "to 1, not ",
          level.ratio);
  own_state().doublet = level;
  return *this;
}

StateOptions& StateOptions::asymmetric(bool allowed) {
  own_state().asymmetric = allowed;
  return *this;
}

StateOptions& StateOptions::axis(EnergyAxis kind) {
  own_state().axis = kind;
  return *this;
}

StateOptions& StateOptions::background(std::string_view name) {
  const std::array<std::string, 7> names{
      "auto", "shirley", "sloped_shirley", "tougaard", "shirley_tougaard", "linear", "none"};
  require_among(name, names, "background");
  own_state().background = name;
  return *this;
}

StateOptions& StateOptions::loss_function(const LossFunction& function) {
  check_loss_function(function);
  own_state().losses = function;
  return *this;
}

StateOptions& StateOptions::shape(std::string_view text) {
  own_state().shape = parse_shape(text);
  own_state().shape_text = text;
  return *this;
}

StateOptions& StateOptions::widths(std::string_view sharing) {
  own_state().widths = sharing_named(sharing, "widths");
  return *this;
}

StateOptions& StateOptions::fwhm_range(double least, double most) {
  own_state().least_fwhm = least;
  own_state().most_fwhm = most;
  return *this;
}

StateOptions& StateOptions::mixing(std::string_view sharing) {
  own_state().mixing = sharing_named(sharing, "mixing");
  own_state().fixed_mixing.reset();
  return *this;
}

StateOptions& StateOptions::mixing(double fixed) {
  require(fixed >= 0 && fixed <= 1, "mixing must be from 0 to 1, not ", fixed);
  own_state().fixed_mixing = fixed;
  return *this;
}

StateOptions& StateOptions::noise_scale(NoiseScale scale) {
  own_state().scale = scale;
  return *this;
}

StateOptions& StateOptions::max_states(int count) {
  own_state().max_states = count;
  return *this;
}

StateOptions& StateOptions::explore_to(int count) {
  own_state().explore_to = count;
  return *this;
}

void StateOptions::State::check() const {
  require(!losses || background.ends_with("tougaard"),
          "loss_function has no use without a Tougaard background; leave it out");
  const bool has_mixing =
      find_trait(shape.row(), "mixing") != nullptr && !shape.held[trait::mixing];
  require(!fixed_mixing || has_mixing, "mixing has no use with the shape ", in_quotes(shape_text),
          "; leave it out");
}

bool StateOptions::State::depends_on_axis() const {
  return doublet || asymmetric || background.ends_with("tougaard") || shape.is_one_sided();
}

Baseline StateOptions::State::baseline() const {
  if (background == "none") return Baseline::none;
  return background == "sloped_shirley" ? Baseline::sloped_shirley : Baseline::shirley;
}

}  // namespace specsift
