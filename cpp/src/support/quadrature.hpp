#pragma once

#include <array>
#include <utility>

namespace specsift {

/// Gauss and Legendre's five points and weights, from 0 to 1.
inline constexpr std::array<std::pair<double, double>, 5> gauss_legendre{
    {{0.046910077030668004, 0.11846344252809454},
     {0.23076534494715845, 0.23931433524968324},
     {0.5, 0.28444444444444444},
     {0.7692346550528415, 0.23931433524968324},
     {0.953089922969332, 0.11846344252809454}}};

}  // namespace specsift
