// TSpectrumFit and TSpectrum2Fit.
#include <cmath>

#include "compat/boundary.hpp"
#include "compat/checks.hpp"
#include "specsift/tspectrum.hpp"

// NOLINTBEGIN(readability-identifier-naming): ROOT's names.
namespace specsift::tspectrum {
namespace {

namespace fit1 = compat::fit1;
namespace fit2 = compat::fit2;
using compat::logged;

}  // namespace

PeakFitter::PeakFitter(int peaks, std::size_t rank)
    : peaks_(std::max(peaks, 0)), region_(rank, {0, 100}) {
  const compat::FitStart start = compat::default_start(peaks_, rank);
  start_ = start.values;
  fixed_ = start.fixed;
  values_.assign((rank == 1 ? +fit1::per_peak : +fit2::per_peak) + 1, Column(peaks_));
  values_.emplace_back(rank == 1 ? +fit1::common : +fit2::common);
  errors_ = values_;
}

void PeakFitter::set_method(std::initializer_list<std::array<int, 2>> region, int iterations,
                            double alpha, int statistic, int alpha_optim, int power, int taylor) {
  logged("SetFitParameters", [&] {
    compat::require_root_settings(
        {compat::limits_of(region), iterations, alpha, statistic, alpha_optim, power, taylor});
    region_ = region;
    iterations_ = iterations;
    alpha_ = alpha;
    statistic_ = statistic;
    alpha_optim_ = alpha_optim;
    power_ = power;
    taylor_ = taylor;
  });
}

void PeakFitter::set_peaks(std::initializer_list<ColumnStart> columns) {
  std::vector<double> start = start_;
  std::vector<bool> fixed = fixed_;
  for (std::size_t k = 0; k < peaks_ * columns.size(); ++k) {
    const ColumnStart& column = columns.begin()[k % columns.size()];
    require(column.values != nullptr && column.fixed != nullptr, "an array is a null pointer");
    start[k] = column.values[k / columns.size()];
    fixed[k] = column.fixed[k / columns.size()];
  }
  compat::require_root_peaks(std::span(start).first(peaks_ * columns.size()),
                             compat::limits_of(region_));
  start_ = std::move(start);
  fixed_ = std::move(fixed);
}

void PeakFitter::set_common(std::size_t first, std::initializer_list<Start> starts) {
  std::size_t k = start_.size() - values_.back().size() + first;
  for (const Start& start : starts) {
    start_[k] = start.value;
    fixed_[k++] = start.fixed;
  }
}

template <class T>
void PeakFitter::fit(T* source, bool stiefel) {
  logged(stiefel ? "FitStiefel" : "FitAwmi", [&] {
    // No size is passed: the source reaches at least as far as the region.
    Extents extents;
    for (const auto [min, max] : region_) extents.push_back(max + std::size_t{1});
    compat::Array data = compat::copy_in(source, extents, "the source");
    const compat::FitOutcome outcome =
        compat::fit(data.grid(), {.values = start_, .fixed = fixed_},
                    {compat::limits_of(region_), iterations_, alpha_, statistic_, alpha_optim_,
                     power_, taylor_, stiefel},
                    compat::Api::root, {});
    copy_out(data, source, "the source");
    const auto store = [&](std::span<const double> all, std::span<const double> sizes,
                           std::vector<Column>& columns) {
      const std::size_t per_peak = columns.size() - 2;
      for (std::size_t k = 0; k < peaks_ * per_peak; ++k)
        columns[k % per_peak][k / per_peak] = all[k];
      std::ranges::copy(sizes, columns[per_peak].begin());
      std::ranges::copy(all.subspan(peaks_ * per_peak), columns.back().begin());
    };
    store(outcome.values, outcome.sizes, values_);
    store(outcome.errors, outcome.size_errors, errors_);
    chi_ = outcome.chi;
  });
}

void PeakFitter::get_common(std::size_t index, double& value, double& error) const {
  value = values_.back()[index];
  error = errors_.back()[index];
}

void PeakFitter::preset_result(std::size_t index, double value) { values_.back()[index] = value; }

void PeakFitter::copy_columns(
    bool of_errors, std::initializer_list<std::pair<std::size_t, double*>> targets) const {
  for (const auto& [column, target] : targets) {
    if (target != nullptr) std::ranges::copy((of_errors ? errors_ : values_)[column], target);
  }
}

TSpectrumFit::TSpectrumFit() : PeakFitter(0, 1) { preset_result(fit1::sigma, 1); }

TSpectrumFit::TSpectrumFit(int numberPeaks) : PeakFitter(numberPeaks, 1) {
  preset_result(fit1::sigma, 1);
  logged("TSpectrumFit", [=] { compat::require_positive("the number of peaks", numberPeaks); });
}

void TSpectrumFit::SetFitParameters(int xmin, int xmax, int numberIterations, double alpha,
                                    int statisticType, int alphaOptim, int power, int fitTaylor) {
  set_method({{xmin, xmax}}, numberIterations, alpha, statisticType, alphaOptim, power, fitTaylor);
}

void TSpectrumFit::SetPeakParameters(double sigma, bool fixSigma, const double* positionInit,
                                     const bool* fixPosition, const double* ampInit,
                                     const bool* fixAmp) {
  logged("SetPeakParameters", [&] {
    compat::require_positive("sigma", sigma);
    set_peaks({{ampInit, fixAmp}, {positionInit, fixPosition}});
    set_common(fit1::sigma, {{sigma, fixSigma}});
  });
}

void TSpectrumFit::SetBackgroundParameters(double a0Init, bool fixA0, double a1Init, bool fixA1,
                                           double a2Init, bool fixA2) {
  set_common(fit1::a0, {{a0Init, fixA0}, {a1Init, fixA1}, {a2Init, fixA2}});
}

void TSpectrumFit::SetTailParameters(double tInit, bool fixT, double bInit, bool fixB, double sInit,
                                     bool fixS) {
  set_common(fit1::t, {{tInit, fixT}, {bInit, fixB}, {sInit, fixS}});
}

void TSpectrumFit::FitAwmi(double* source) { fit(source, false); }
void TSpectrumFit::FitStiefel(double* source) { fit(source, true); }

double* TSpectrumFit::GetPositions() const { return values(fit1::position); }
double* TSpectrumFit::GetPositionsErrors() const { return errors(fit1::position); }
double* TSpectrumFit::GetAmplitudes() const { return values(fit1::amp); }
double* TSpectrumFit::GetAmplitudesErrors() const { return errors(fit1::amp); }
double* TSpectrumFit::GetAreas() const { return values(fit1::per_peak); }
double* TSpectrumFit::GetAreasErrors() const { return errors(fit1::per_peak); }

void TSpectrumFit::GetSigma(double& sigma, double& sigmaErr) const {
  get_common(fit1::sigma, sigma, sigmaErr);
}

void TSpectrumFit::GetBackgroundParameters(double& a0, double& a0Err, double& a1, double& a1Err,
                                           double& a2, double& a2Err) const {
  get_common(fit1::a0, a0, a0Err);
  get_common(fit1::a1, a1, a1Err);
  get_common(fit1::a2, a2, a2Err);
}

void TSpectrumFit::GetTailParameters(double& t, double& tErr, double& b, double& bErr, double& s,
                                     double& sErr) const {
  get_common(fit1::t, t, tErr);
  get_common(fit1::b, b, bErr);
  get_common(fit1::s, s, sErr);
}

TSpectrum2Fit::TSpectrum2Fit() : PeakFitter(0, 2) {}

TSpectrum2Fit::TSpectrum2Fit(int numberPeaks) : PeakFitter(numberPeaks, 2) {
  logged("TSpectrum2Fit", [=] { compat::require_positive("the number of peaks", numberPeaks); });
}

void TSpectrum2Fit::SetFitParameters(int xmin, int xmax, int ymin, int ymax, int numberIterations,
                                     double alpha, int statisticType, int alphaOptim, int power,
                                     int fitTaylor) {
  set_method({{xmin, xmax}, {ymin, ymax}}, numberIterations, alpha, statisticType, alphaOptim,
             power, fitTaylor);
}

void TSpectrum2Fit::SetPeakParameters(double sigmaX, bool fixSigmaX, double sigmaY, bool fixSigmaY,
                                      double ro, bool fixRo, const double* positionInitX,
                                      const bool* fixPositionX, const double* positionInitY,
                                      const bool* fixPositionY, const double* positionInitX1,
                                      const bool* fixPositionX1, const double* positionInitY1,
                                      const bool* fixPositionY1, const double* ampInit,
                                      const bool* fixAmp, const double* ampInitX1,
                                      const bool* fixAmpX1, const double* ampInitY1,
                                      const bool* fixAmpY1) {
  logged("SetPeakParameters", [&] {
    compat::require_positive("sigma", std::min(sigmaX, sigmaY));
    require(std::abs(ro) <= 1, "ro must be from -1 to 1, not ", ro);
    set_peaks({{ampInit, fixAmp},
               {positionInitX, fixPositionX},
               {positionInitY, fixPositionY},
               {ampInitX1, fixAmpX1},
               {ampInitY1, fixAmpY1},
               {positionInitX1, fixPositionX1},
               {positionInitY1, fixPositionY1}});
    set_common(fit2::sigma_x, {{sigmaX, fixSigmaX}, {sigmaY, fixSigmaY}, {ro, fixRo}});
  });
}

void TSpectrum2Fit::SetBackgroundParameters(double a0Init, bool fixA0, double axInit, bool fixAx,
                                            double ayInit, bool fixAy) {
  set_common(fit2::a0, {{a0Init, fixA0}, {axInit, fixAx}, {ayInit, fixAy}});
}

void TSpectrum2Fit::SetTailParameters(double tInitXY, bool fixTxy, double tInitX, bool fixTx,
                                      double tInitY, bool fixTy, double bInitX, bool fixBx,
                                      double bInitY, bool fixBy, double sInitXY, bool fixSxy,
                                      double sInitX, bool fixSx, double sInitY, bool fixSy) {
  set_common(fit2::txy, {{tInitXY, fixTxy},
                         {sInitXY, fixSxy},
                         {tInitX, fixTx},
                         {tInitY, fixTy},
                         {sInitX, fixSx},
                         {sInitY, fixSy},
                         {bInitX, fixBx},
                         {bInitY, fixBy}});
}

void TSpectrum2Fit::FitAwmi(double** source) { fit(source, false); }
void TSpectrum2Fit::FitStiefel(double** source) { fit(source, true); }

void TSpectrum2Fit::GetPositions(double* x, double* y, double* x1, double* y1) const {
  copy_columns(false, {{fit2::x, x}, {fit2::y, y}, {fit2::x1, x1}, {fit2::y1, y1}});
}

void TSpectrum2Fit::GetPositionErrors(double* x, double* y, double* x1, double* y1) const {
  copy_columns(true, {{fit2::x, x}, {fit2::y, y}, {fit2::x1, x1}, {fit2::y1, y1}});
}

void TSpectrum2Fit::GetAmplitudes(double* amplitudes, double* x1, double* y1) const {
  copy_columns(false, {{fit2::amp, amplitudes}, {fit2::amp_x1, x1}, {fit2::amp_y1, y1}});
}

void TSpectrum2Fit::GetAmplitudeErrors(double* amplitudes, double* x1, double* y1) const {
  copy_columns(true, {{fit2::amp, amplitudes}, {fit2::amp_x1, x1}, {fit2::amp_y1, y1}});
}

void TSpectrum2Fit::GetVolumes(double* volumes) const {
  copy_columns(false, {{fit2::per_peak, volumes}});
}
void TSpectrum2Fit::GetVolumeErrors(double* volumes) const {
  copy_columns(true, {{fit2::per_peak, volumes}});
}

void TSpectrum2Fit::GetSigmaX(double& sigma, double& sigmaErr) const {
  get_common(fit2::sigma_x, sigma, sigmaErr);
}
void TSpectrum2Fit::GetSigmaY(double& sigma, double& sigmaErr) const {
  get_common(fit2::sigma_y, sigma, sigmaErr);
}
void TSpectrum2Fit::GetRo(double& ro, double& roErr) const { get_common(fit2::ro, ro, roErr); }

void TSpectrum2Fit::GetBackgroundParameters(double& a0, double& a0Err, double& ax, double& axErr,
                                            double& ay, double& ayErr) const {
  get_common(fit2::a0, a0, a0Err);
  get_common(fit2::ax, ax, axErr);
  get_common(fit2::ay, ay, ayErr);
}

void TSpectrum2Fit::GetTailParameters(double& txy, double& txyErr, double& tx, double& txErr,
                                      double& ty, double& tyErr, double& bx, double& bxErr,
                                      double& by, double& byErr, double& sxy, double& sxyErr,
                                      double& sx, double& sxErr, double& sy, double& syErr) const {
  get_common(fit2::txy, txy, txyErr);
  get_common(fit2::tx, tx, txErr);
  get_common(fit2::ty, ty, tyErr);
  get_common(fit2::bx, bx, bxErr);
  get_common(fit2::by, by, byErr);
  get_common(fit2::sxy, sxy, sxyErr);
  get_common(fit2::sx, sx, sxErr);
  get_common(fit2::sy, sy, syErr);
}

}  // namespace specsift::tspectrum
// NOLINTEND(readability-identifier-naming)
