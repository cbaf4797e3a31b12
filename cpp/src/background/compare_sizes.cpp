#include <algorithm>
#include <cmath>
#include <map>

#include "background/mixture_fit.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

double total(const Evidence& evidence) {
  return evidence.likelihood + evidence.coefficients + evidence.knots;
}

}  // namespace

std::vector<Evidence> compare_sizes(std::span<const std::size_t> sizes, std::size_t least,
                                    std::size_t most,
                                    const std::function<Evidence(std::size_t)>& assess) {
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
    // A symmetric background gains from every other size only, so one loss proves nothing.
    constexpr int patience = 4;
    int losses = 0;
    for (std::size_t size = least; size <= most && losses < patience; size += 1 + size / 6) {
      visit(size);
      losses = size == best ? 0 : losses + 1;
    }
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
