#include "sample/joint_prior.hpp"

#include <algorithm>
#include <cmath>

#include "fit/unknown.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

double draw_uncut(const Prior& prior, Random& random) {
  if (prior.kind == Prior::Kind::normal) return prior.location + prior.scale * random.normal();
  const bool is_gamma = prior.kind == Prior::Kind::gamma;
  return prior.location + prior.scale * (is_gamma ? random.gamma(prior.shape) : random.uniform());
}

// Drawing by rejection must come to an end.
void check_cut(const Prior& prior, std::string_view name, Interval allowed) {
  Random random(0);  // NOLINT(bugprone-random-generator-seed)
  for (int attempt = 0; attempt < 200; ++attempt) {
    if (allowed.holds(draw_uncut(prior, random))) return;
  }
  refuse("nearly all of the prior of ", name, " lies where ", name, " cannot be");
}

}  // namespace

std::size_t JointPrior::add(std::size_t unknown, const Prior& prior, Interval allowed,
                            std::string_view name) {
  check_cut(prior, name, allowed);
  terms_.push_back({.prior = prior, .allowed = allowed, .unknown = unknown});
  return size() - 1;
}

double JointPrior::log_density(std::size_t parameter, double value) const {
  const CutPrior& term = terms_[parameter];
  return term.allowed.holds(value) ? specsift::log_density(term.prior, value) : -unlimited;
}

double JointPrior::log_density(std::span<const double> parameters) const {
  double sum = 0;
  for (std::size_t k = 0; k < size(); ++k) sum += log_density(k, parameters[k]);
  return sum;
}

bool JointPrior::is_sorted(std::span<const double> parameters) const {
  return std::ranges::all_of(
      order, [&](const auto& pair) { return parameters[pair.first] <= parameters[pair.second]; });
}

double JointPrior::spread(std::size_t parameter) const {
  const Prior& prior = terms_[parameter].prior;
  return prior.scale * std::sqrt(prior.kind == Prior::Kind::uniform ? 1.0 / 12 : prior.shape);
}

double JointPrior::draw(std::size_t parameter, Random& random) const {
  while (true) {
    const double value = draw_uncut(terms_[parameter].prior, random);
    if (log_density(parameter, value) > -unlimited) return value;
  }
}

double JointPrior::admit(std::size_t parameter, double value) const {
  const CutPrior& term = terms_[parameter];
  const double lower = std::max(term.allowed.low, support_of(term.prior).low);
  const double upper = std::min(term.allowed.high, support_of(term.prior).high);
  const double margin = 1e-6 * std::min(term.prior.scale, upper - lower);
  return std::clamp(value, lower + margin, upper - margin);
}

}  // namespace specsift
