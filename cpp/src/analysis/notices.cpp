#include "analysis/notices.hpp"

#include <algorithm>
#include <cmath>
#include <locale>
#include <sstream>

namespace specsift::analysis {
namespace {

std::string in_digits(double value, int digits) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text.precision(digits);
  text << value;
  return text.str();
}

// The first few stretches of channels with this fault.
std::string places_of(const Frame& frame, Fault fault) {
  constexpr int most_listed = 5;
  constexpr int digits = 5;
  std::string places;
  int listed = 0;
  for (auto begin = std::ranges::find(frame.faults, fault); begin != frame.faults.end();) {
    if (listed++ == most_listed) return places + ", …";
    const auto end =
        std::find_if(begin, frame.faults.end(), [&](Fault other) { return other != fault; });
    places.append(listed > 1 ? ", " : "")
        .append(in_digits(frame.x[begin - frame.faults.begin()], digits));
    if (end - begin > 1)
      places.append(" to ").append(in_digits(frame.x[end - 1 - frame.faults.begin()], digits));
    begin = std::find(end, frame.faults.end(), fault);
  }
  return places;
}

void add_noise_notices(const Frame& frame, std::vector<std::string>& notices) {
  if (frame.has_nominal_noise) {
    notices.push_back("the data show no noise, so the errors assume " +
                      in_digits(tuning::nominal_noise, 1) + " of their range");
  }
  if (frame.noise.correlated) {
    notices.emplace_back(
        "neighbouring channels share noise, as after smoothing or resampling; the errors allow for "
        "that only roughly");
  }
  const double excess = frame.excess * frame.first_excess;
  const bool was_known = frame.has_stated_noise || !frame.noise.estimated;
  if (was_known && excess > 1) {
    const bool is_gross = frame.has_stated_noise && excess > tuning::warned_excess;
    notices.push_back(
        "the data scatter with " + in_digits(excess, 2) + " times the " +
        (frame.has_stated_noise ? "stated variance" : "variance of counts") +
        (is_gross ? ", which was raised to match" : ", and the errors allow for that"));
  }
  if (frame.has_uneven_noise) {
    notices.emplace_back(
        "the noise changes along x, and was estimated stretch by stretch; give sigma for each "
        "channel if you know it");
  }
}

}  // namespace

std::vector<std::string> notices_of(const Draft& draft, const Analysis::State& result) {
  const Frame& frame = draft.frame;
  std::vector<std::string> notices;
  for (const auto& [fault, kind] : {std::pair(Fault::dead, "dead or overflowing channels"),
                                    {Fault::spike, "spikes or bad channels"},
                                    {Fault::saturated, "saturated channels"}}) {
    const std::string places = places_of(frame, fault);
    if (!places.empty()) notices.push_back(std::string("left out ") + kind + " at x = " + places);
  }
  add_noise_notices(frame, notices);
  if (!result.fit.converged) notices.emplace_back("the last fit stopped short of its optimum");
  return notices;
}

}  // namespace specsift::analysis
