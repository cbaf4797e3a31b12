#pragma once

#include <memory>
#include <numeric>
#include <span>
#include <vector>

#include "maps/stack_fitter.hpp"

namespace specsift {

/// Spectra of the sample as a stack of their own, on which the survey tries its choices.
class TrialStack {
 public:
  TrialStack(StackRequest whole, std::span<const Pixel> pixels) : request(std::move(whole)) {
    ChannelLayout& layout = request.layout;
    layout.length = layout.x.size();
    std::iota(layout.channels.begin(), layout.channels.end(), 0);
    layout.below = layout.above = {};
    request.is_scaled = false;
    for (const Pixel& pixel : pixels) {
      y_.insert(y_.end(), pixel.y.begin(), pixel.y.end());
      sigma_.insert(sigma_.end(), pixel.sigma.begin(), pixel.sigma.end());
    }
  }

  Maps fit(const StackFitter& fitter, const Execution& execution) const {
    const Piece piece{.spectra = std::span<const double>(y_), .sigma = sigma_};
    return Maps(std::make_shared<Maps::State>(fitter, piece, execution));
  }

  StackRequest request;

 private:
  std::vector<double> y_;
  std::vector<double> sigma_;
};

}  // namespace specsift
