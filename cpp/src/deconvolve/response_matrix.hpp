#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "deconvolve/blur.hpp"
#include "specsift/deconvolve.hpp"

namespace specsift {

/// Mixes components into a spectrum. `responses` points to each component's `channels` values,
/// which are divided by their sum. It is laid out for about as many products as `options` asks for.
template <class T>
std::unique_ptr<Blur> response_matrix(std::span<const T* const> responses, std::size_t channels,
                                      const DeconvolutionOptions& options, int threads);

}  // namespace specsift
