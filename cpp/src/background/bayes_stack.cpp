
#include "specsift/background.hpp"
#include "support/threads.hpp"

namespace specsift {

std::vector<BayesEstimate> bayes(std::span<const NoisySpectrum> spectra,
                                 const BayesOptions& options, const Execution& execution) {
  // Any spectrum costs far more than a thread.
  constexpr double cost = 1e9;
  std::vector<BayesEstimate> estimates(spectra.size());
  const auto work = [&](std::size_t begin, std::size_t end, const Execution& within) {
    for (std::size_t k = begin; k < end; ++k) {
      estimates[k] = bayes(spectra[k], options, within);
      estimates[k].ensemble = {};
    }
  };
  parallel_for(spectra.size(), cost, execution, work);
  return estimates;
}

}  // namespace specsift
