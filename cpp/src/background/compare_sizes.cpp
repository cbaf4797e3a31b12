#include "background/compare_sizes.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "support/errors.hpp"

namespace specsift {
namespace {

double total(const Evidence& evidence) {
  return evidence.likelihood + evidence.coefficients + evidence.knots;
}

}  // namespace

std::optional<Sketch> Sketch::of(const Measurement& spectrum, std::span<const double> start) {
  constexpr std::size_t long_spectrum = 4096;
  constexpr std::size_t stride = 8;
  if (spectrum.used_count < long_spectrum) return {};
  std::vector<std::size_t> channels;
  std::vector<double> curve;
  for (std::size_t i = 0, seen = 0; i < spectrum.size(); ++i) {
    const bool is_due = spectrum.used[i] != 0 && ++seen % stride == 0;
    if (!is_due && i > 0 && i + 1 < spectrum.size()) continue;
    channels.push_back(i);
    curve.push_back(start[i]);
  }
  return Sketch{.spectrum = spectrum.part(channels), .start = std::move(curve)};
}

Evidence likeliest(std::span<const Evidence> evidence) {
  return std::ranges::max(evidence, {}, &Evidence::probability);
}

std::vector<Evidence> compare_sizes(std::span<const std::size_t> sizes, const SizeRange& range,
                                    const std::function<Evidence(std::size_t)>& assess) {
  const auto [least, most, sketched] = range;
  std::map<std::size_t, Evidence> tried;
  std::size_t best = 0;
  const auto visit = [&](std::size_t size) {
    if (tried.contains(size)) return;
    tried[size] = assess(size);
    if (tried.size() == 1 || total(tried[size]) > total(tried[best])) best = size;
  };

  for (const std::size_t size : sizes) {
    require(size >= least && size <= most, "the number of basis functions must be from ", least,
            " to ", most, " here, not ", size);
    visit(size);
  }
  if (sizes.empty()) {
    // A symmetric background gains from every other size only, so one loss proves nothing. A
    // sketch has already looked farther.
    const int patience = sketched ? 2 : 4;
    int losses = 0;
    for (std::size_t size = sketched.value_or(least); size <= most && losses < patience;
         size += 1 + size / 6) {
      visit(size);
      losses = size == best ? 0 : losses + 1;
    }
    while (best == tried.begin()->first && best > least) visit(best - 1 - best / 7);
    const std::size_t centre = best;
    if (centre > least) visit(centre - 1);
    if (centre < most) visit(centre + 1);
  }

  std::vector<Evidence> table;
  double sum = 0;
  for (const auto& [size, evidence] : tried) {
    table.push_back(evidence);
    sum += table.back().probability = std::exp(total(evidence) - total(tried.at(best)));
  }
  for (Evidence& evidence : table) evidence.probability /= sum;
  return table;
}

}  // namespace specsift
