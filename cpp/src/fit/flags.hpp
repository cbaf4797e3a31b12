// Reasons to doubt a row of a peak table.
#pragma once

#include <cmath>
#include <span>
#include <string>
#include <utility>

namespace specsift {

/// In their mean FWHM. Two equal peaks that are closer show no dip between them.
inline constexpr double unresolved_distance = 0.85;
/// In FWHM. The fit of a peak is judged within this distance.
inline constexpr double misfit_reach = 1.5;

/// Whether χ² is four standard deviations too high, by the test of Wilson and Hilferty.
inline bool is_poor(double chi2, double channels) {
  const double variance = 2 / (9 * channels);
  return std::cbrt(chi2 / channels) > 1 - variance + 4 * std::sqrt(variance);
}

/// The words that apply, joined by commas.
inline std::string joined_flags(std::span<const std::pair<const char*, bool>> doubts) {
  std::string flags;
  for (const auto& [word, applies] : doubts) {
    if (applies) flags.append(flags.empty() ? "" : ",").append(word);
  }
  return flags;
}

}  // namespace specsift
