// The multiplicative iterations, for any dimension and any kind of blur.
#pragma once

#include <functional>

#include "deconvolve/blur.hpp"
#include "deconvolve/convolution.hpp"
#include "specsift/deconvolve.hpp"

namespace specsift {

using Step = std::function<void(Field& solution)>;

/// target = a b/divisor in each cell, or 0 where that is negligible or the divisor is 0.
void multiply_divide(const Field& a, const Field& b, const Field& divisor, Field& target);

/// x ← x · right_side/(HᵀH)ⁿx, where n is `products`: Gold, report ANL-6984 (1964).
Step gold_step(Blur& blur, Field right_side, int products = 1);

/// x ← x · Hᵀ(data/Hx)/sensitivity: Richardson, J. Opt. Soc. Am. 62, 55 (1972).
Step richardson_lucy_step(Convolution& blur, Field data, Field sensitivity);

/// Makes rounds of steps, and raises the solution to a power between them: Morháč and Matoušek,
/// Digital Signal Processing 19, 372 (2009).
void iterate_boosted(Field& solution, const Step& step, const DeconvolutionOptions& options,
                     const Execution& execution);

/// Solves (HᵀH + ridge) x = right_side by conjugate gradients.
Field solve_regularized(Blur& blur, const Field& right_side, double ridge,
                        const Execution& execution);

}  // namespace specsift
