#include "sample/ladder.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/numbers.hpp"

namespace specsift {
namespace {

// ln ⟨exp(factor × U)⟩
double log_mean_exp(std::span<const double> energies, double factor) {
  const double largest =
      factor * (factor > 0 ? std::ranges::max(energies) : std::ranges::min(energies));
  double sum = 0;
  for (const double energy : energies) sum += std::exp(factor * energy - largest);
  return largest + std::log(sum / static_cast<double>(energies.size()));
}

double bridge(std::span<const double> betas, std::span<const std::vector<double>> energies,
              std::size_t first, std::size_t count) {
  double sum = 0;
  for (std::size_t l = 0; l + 1 < betas.size(); ++l) {
    const double half = (betas[l + 1] - betas[l]) / 2;
    sum += log_mean_exp(std::span(energies[l + 1]).subspan(first, count), half) -
           log_mean_exp(std::span(energies[l]).subspan(first, count), -half);
  }
  return sum;
}

}  // namespace

std::vector<double> geometric_ladder(std::size_t replicas, double ratio) {
  std::vector<double> betas(replicas);
  for (std::size_t l = 1; l < replicas; ++l) {
    betas[l] = std::pow(ratio, -static_cast<double>(replicas - 1 - l));
  }
  return betas;
}

std::size_t enough_replicas(std::size_t parameters, double least_beta) {
  // The sum of the rejection rates for a normal posterior. The hot end, where the prior still
  // holds some parameters, brings it down to about this share.
  constexpr double share = 0.7;
  const double barrier = share *
                         std::sqrt(static_cast<double>(parameters) / (2 * std::numbers::pi)) *
                         -std::log(least_beta);
  return std::clamp<std::size_t>(std::lround(2 * barrier + 2), 24, 128);
}

std::vector<double> balanced_ladder(std::span<const double> betas,
                                    std::span<const double> rejections) {
  // The floor keeps the cumulative rate rising, so that it can be inverted.
  std::vector<double> barrier{0};
  for (const double rate : rejections) barrier.push_back(barrier.back() + std::max(rate, 1e-3));
  std::vector<double> balanced(betas.begin(), betas.end());
  for (std::size_t l = 1; l < rejections.size(); ++l) {
    const double target =
        barrier.back() * static_cast<double>(l) / static_cast<double>(rejections.size());
    const std::size_t above = index_from(barrier, target);
    const double share = (target - barrier[above - 1]) / (barrier[above] - barrier[above - 1]);
    balanced[l] = above == 1 ? share * betas[1]
                             : betas[above - 1] * std::pow(betas[above] / betas[above - 1], share);
  }
  return balanced;
}

FreeEnergy free_energy(std::span<const double> betas,
                       std::span<const std::vector<double>> energies) {
  constexpr std::size_t blocks = 8;
  const std::size_t sweeps = energies.front().size();
  std::array<double, blocks> parts{};
  double mean = 0;
  for (std::size_t block = 0; block < blocks; ++block) {
    parts[block] = bridge(betas, energies, block * (sweeps / blocks), sweeps / blocks);
    mean += parts[block] / blocks;
  }
  double variance = 0;
  for (const double part : parts) variance += square(part - mean) / (blocks * (blocks - 1));

  double stones = 0;
  for (std::size_t l = 0; l + 1 < betas.size(); ++l) {
    stones -= log_mean_exp(energies[l], betas[l] - betas[l + 1]);
  }
  return {.bridge = {.value = bridge(betas, energies, 0, sweeps), .error = std::sqrt(variance)},
          .stepping_stones = stones};
}

}  // namespace specsift
