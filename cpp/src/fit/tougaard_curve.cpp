// Electrons that were scattered scatter again, so the losses are those of the whole spectrum J:
// J = peaks + B × losses of J. Each derivative obeys the same recursion.
#include <algorithm>
#include <utility>

#include "fit/background_curve.hpp"
#include "kernels/typed.hpp"
#include "support/aligned.hpp"

namespace specsift {
namespace {

class Tougaard : public BackgroundCurve {
 public:
  Tougaard(Losses losses, std::unique_ptr<BackgroundCurve> base, Quantity factor)
      : losses_(std::move(losses)), base_(std::move(base)), factor_(factor) {}

  bool follows_peaks() const override { return true; }

  void evaluate(const MappedValues& at, std::span<const double> peaks,
                std::span<double> values) const override {
    base_->evaluate(at, peaks, values);
    add_multiple(gather_losses(at[factor_], peaks).data(), at[factor_], values.data(),
                 values.size());
  }

  void differentiate(const MappedValues& at, std::span<const double> peaks,
                     const Jacobian& of_peaks, Jacobian& sum) const override {
    // What B scatters directly comes last, and is scattered again like the rest.
    Jacobian scattered = of_peaks;
    std::erase_if(scattered, [](const Run& run) { return run.values.empty(); });
    const std::vector<double> lost = gather_losses(at[factor_], peaks);
    scattered.push_back({.values = lost});
    for (std::size_t first = 0; first < scattered.size(); first += bundle_width) {
      scatter(at[factor_], std::span(scattered).subspan(
                               first, std::min(bundle_width, scattered.size() - first)));
    }

    base_->differentiate(at, peaks, of_peaks, sum);
    add_derivative(sum, at.gradient(factor_), 1, 0, lost);
    add_derivative(sum, at.gradient(factor_), 1, 0, scattered.back().values);
    scattered.pop_back();
    for (const Run& run : scattered) {
      const Term own{.parameter = run.parameter, .factor = 1};
      add_derivative(sum, {&own, 1}, 1, 0, run.values);
    }
  }

 private:
  // The losses of J, without their factor.
  std::vector<double> gather_losses(double factor, std::span<const double> peaks) const {
    std::vector<double> whole(peaks.begin(), peaks.end());
    std::vector<double> lost(whole.size());
    std::vector<double> scratch;
    for (std::size_t rank = 0; rank < whole.size(); ++rank) {
      const Losses::Row row = losses_.row(rank, scratch);
      lost[row.channel] = row.gather(whole.data());
      whole[row.channel] += factor * lost[row.channel];
    }
    return lost;
  }

  // Replaces each run by what scattering adds to it, on all channels.
  void scatter(double factor, std::span<Run> runs) const {
    AlignedVector<double> bundle(losses_.size() * bundle_width);
    for (std::size_t k = 0; k < runs.size(); ++k) {
      cover(runs[k], 0, losses_.size());
      for (std::size_t i = 0; i < losses_.size(); ++i)
        bundle[i * bundle_width + k] = runs[k].values[i];
    }
    std::vector<double> scratch;
    for (std::size_t rank = 0; rank < losses_.size(); ++rank) {
      const Losses::Row row = losses_.row(rank, scratch);
      kernels().math.add_dots(row.weights.data(), bundle.data() + row.first * bundle_width,
                              row.weights.size(), factor, &bundle[row.channel * bundle_width]);
    }
    for (std::size_t k = 0; k < runs.size(); ++k) {
      for (std::size_t i = 0; i < losses_.size(); ++i) {
        runs[k].values[i] = bundle[i * bundle_width + k] - runs[k].values[i];
      }
    }
  }

  Losses losses_;
  std::unique_ptr<BackgroundCurve> base_;
  Quantity factor_;
};

}  // namespace

std::unique_ptr<BackgroundCurve> tougaard_background(Losses losses,
                                                     std::unique_ptr<BackgroundCurve> base,
                                                     Quantity factor) {
  return std::make_unique<Tougaard>(std::move(losses), std::move(base), factor);
}

}  // namespace specsift
