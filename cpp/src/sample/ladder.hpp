// The temperatures of exchange Monte Carlo, and the free energy that they give.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "specsift/parameter.hpp"

namespace specsift {

/// β = 0, and then a geometric series that ends at 1.
std::vector<double> geometric_ladder(std::size_t replicas, double ratio);

/// Enough replicas for about half of the exchanges to succeed, from `least_beta` up.
std::size_t enough_replicas(std::size_t parameters, double least_beta);

/// The ladder whose neighbours would all reject exchanges equally often, from the rates seen on
/// this one. Syed et al., J. R. Stat. Soc. B 84, 321 (2022).
std::vector<double> balanced_ladder(std::span<const double> betas,
                                    std::span<const double> rejections);

struct FreeEnergy {
  Estimate bridge;
  double stepping_stones;
};

/// `energies` has the series of each β.
FreeEnergy free_energy(std::span<const double> betas,
                       std::span<const std::vector<double>> energies);

}  // namespace specsift
