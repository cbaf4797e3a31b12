#pragma once

#include <span>
#include <vector>

namespace specsift {

/// For each piece of a spline, the weight of its bending that the evidence favours nearby.
///
/// The evidence is greatest where weight = effective freedom / bending (Wood and Fasiolo,
/// Biometrics 73, 1071 (2017)). Taking both sums over a moving window lets a spline be supple at an
/// edge and stiff on the plain beyond it. The window is measured in degrees of freedom, so every
/// weight rests on as much evidence.
std::vector<double> local_stiffness(std::span<const double> freedom,
                                    std::span<const double> bending, double window);

/// The same with half the window, averaged in the logarithm over the whole. One sharp corner then
/// leaves the spline stiff a few knots further on.
std::vector<double> sharp_stiffness(std::span<const double> freedom,
                                    std::span<const double> bending, double window);

}  // namespace specsift
