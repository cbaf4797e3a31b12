// A linear model takes up to three tries for a spectrum: in single precision as it stands in the
// stack; in double precision, with its bad channels left out; and with the shared fitter, which
// respects bounds. Any other model takes the shared fitter at once.
#include "maps/stack_fitter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "maps/pixel_fit.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// A batch solves its equations as dense ones. With more columns the shared fitter is quicker.
constexpr std::size_t most_columns = 160;

}  // namespace

// All that one thread needs.
class StackFitter::Worker {
 public:
  explicit Worker(const StackFitter& fitter)
      : fitter_(&fitter), plan_(&fitter.plan_), instance_(plan_->model, plan_->layout.x) {
    std::ranges::copy(plan_->unknowns, instance_.map.unknowns().begin());
    parameters_ = instance_.map.starts();
    single_ = std::make_unique<PixelFit>(*plan_, instance_);
  }

  void fit(const Piece& piece, std::size_t begin, std::size_t end, const MapArrays& arrays) {
    Recorder recorder(*plan_, instance_, piece, arrays);
    piece_ = &piece;
    recorder_ = &recorder;
    if (fitter_->quick_design_ == nullptr || !piece.sigma.empty()) {
      for (std::size_t k = begin; k < end; ++k) {
        if (read(k)) single_->fit(pixel_, piece, recorder);
      }
      return;
    }
    if (quick_ == nullptr)
      quick_ = std::make_unique<LinearFit<float>>(*plan_, *fitter_->quick_design_);
    for (std::size_t first = begin; first < end; first += quick_->lanes()) {
      const std::size_t count = std::min(quick_->lanes(), end - first);
      quick_->fit(piece, first, count);
      for (std::size_t lane = 0; lane < count; ++lane) review(lane, first + lane);
    }
    fit_exactly();
  }

 private:
  // False if there is nothing to fit, which it records.
  bool read(std::size_t spectrum) {
    pixel_.read(*piece_, spectrum, plan_->layout, plan_->counts);
    const bool is_fit =
        (pixel_.flags & pixel_flag::empty) == 0 && pixel_.used > plan_->varying.size();
    if (!is_fit) recorder_->record_nothing(pixel_);
    return is_fit;
  }

  // Records a result of single precision, or puts its spectrum up for another try.
  void review(std::size_t lane, std::size_t spectrum) {
    const std::size_t used = plan_->used_channels - quick_->gaps(lane);
    const Scatter<double> scatter = quick_->scatter(lane);
    const auto [lowest, highest] = quick_->range(lane);
    const bool is_sound = lowest < highest && (lowest >= 0 || !plan_->counts) &&
                          highest < static_cast<float>(piece_->ceiling()) &&
                          used > plan_->varying.size() && quick_->has_converged(lane) &&
                          quick_->is_precise(lane, plan_->misfit_ratio(scatter, used));
    quick_->take_parameters(lane, parameters_);
    if (!is_sound || plan_->is_suspect(scatter, used) || !is_within_bounds()) {
      if (!read(spectrum)) return;
      if (!is_sound || finds_fault(pixel_, scatter, used)) {
        waiting_.push_back(pixel_);
        return;
      }
      if (!is_within_bounds()) {
        single_->fit(pixel_, *piece_, *recorder_);
        return;
      }
    }
    record(*quick_, lane, spectrum, used, quick_->gaps(lane) > 0 ? pixel_flag::missing : 0);
  }

  void fit_exactly() {
    constexpr int most_repairs = 3;
    for (int repairs = 0; !waiting_.empty(); ++repairs) {
      if (exact_ == nullptr) {
        exact_ = std::make_unique<LinearFit<double>>(*plan_, *fitter_->exact_design_);
      }
      std::vector<Pixel> pixels = std::exchange(waiting_, {});
      for (std::size_t k = 0; k < pixels.size(); ++k) {
        const std::size_t lane = k % exact_->lanes();
        if (lane == 0) {
          exact_->fit(std::span(pixels).subspan(k, std::min(exact_->lanes(), pixels.size() - k)));
        }
        Pixel& pixel = pixels[k];
        exact_->take_parameters(lane, parameters_);
        if (!exact_->has_converged(lane) || !is_within_bounds() ||
            pixel.used <= plan_->varying.size()) {
          single_->fit(pixel, *piece_, *recorder_);
        } else if (repairs < most_repairs &&
                   finds_fault(pixel, exact_->scatter(lane), pixel.used)) {
          waiting_.push_back(std::move(pixel));
        } else {
          record(*exact_, lane, pixel.index, pixel.used, pixel.flags);
        }
      }
    }
  }

  bool is_within_bounds() const {
    return std::ranges::all_of(plan_->varying, [&](std::size_t k) {
      return Interval{plan_->unknowns[k].lower, plan_->unknowns[k].upper}.holds(parameters_[k]);
    });
  }

  bool finds_fault(Pixel& pixel, const Scatter<double>& scatter, std::size_t used) {
    if (!plan_->is_suspect(scatter, used)) return false;
    instance_.map.evaluate(parameters_, at_, false);
    instance_.evaluate(at_, curve_);
    return plan_->inspect(pixel, curve_, scatter);
  }

  template <class T>
  void record(const LinearFit<T>& fit, std::size_t lane, std::size_t spectrum, std::size_t used,
              std::uint8_t flags) {
    recorder_->record({.index = spectrum,
                       .parameters = parameters_,
                       .misfit_ratio = plan_->misfit_ratio(fit.scatter(lane), used),
                       .flags = flags},
                      [&](std::span<const Term> gradient) { return fit.variance(lane, gradient); });
  }

  const StackFitter* fitter_;
  const Plan* plan_;
  Instance instance_;
  std::unique_ptr<LinearFit<float>> quick_;
  std::unique_ptr<LinearFit<double>> exact_;
  std::unique_ptr<PixelFit> single_;

  const Piece* piece_ = nullptr;
  Recorder* recorder_ = nullptr;
  Pixel pixel_;
  std::vector<Pixel> waiting_;
  std::vector<double> parameters_;
  MappedValues at_;
  std::vector<double> curve_;
};

StackFitter::StackFitter(const StackRequest& request, const Survey& survey)
    : plan_(request, survey) {
  if (!plan_.is_linear || plan_.varying.size() > most_columns) return;
  Instance instance(plan_.model, plan_.layout.x);
  quick_design_ = std::make_unique<Design<float>>(plan_, instance);
  exact_design_ = std::make_unique<Design<double>>(plan_, instance);
}

StackFitter::~StackFitter() = default;

std::unique_ptr<StackFitter::Worker> StackFitter::hire() const {
  {
    const std::scoped_lock lock(mutex_);
    if (!idle_.empty()) {
      std::unique_ptr<Worker> worker = std::move(idle_.back());
      idle_.pop_back();
      return worker;
    }
  }
  return std::make_unique<Worker>(*this);
}

void StackFitter::fit(const Piece& piece, const MapArrays& arrays,
                      const Execution& execution) const {
  // Threads take whole batches, which also keeps their results in different cache lines.
  const bool is_batched = quick_design_ != nullptr && piece.sigma.empty();
  const std::size_t group = is_batched ? 64 : 1;
  const std::size_t count = piece.count(plan_.layout);
  const auto cost = static_cast<double>(group * plan_.layout.x.size() * plan_.varying.size());
  parallel_for((count + group - 1) / group, cost * (is_batched ? 0.25 : 10), execution,
               [&](std::size_t begin, std::size_t end, const Execution& /*within*/) {
                 std::unique_ptr<Worker> worker = hire();
                 worker->fit(piece, begin * group, std::min(end * group, count), arrays);
                 const std::scoped_lock lock(mutex_);
                 idle_.push_back(std::move(worker));
               });
}

Maps::State::State(const StackFitter& fitter, const Piece& piece, const Execution& execution)
    : names(fitter.plan().results.names),
      reduced_chi2(piece.count(fitter.plan().layout)),
      flags(reduced_chi2.size()) {
  values.resize(fitter.plan().results.columns.size() * flags.size());
  errors.resize(values.size());
  fitter.fit(piece, {flags.size(), values.data(), errors.data(), reduced_chi2.data(), flags.data()},
             execution);
}

}  // namespace specsift
