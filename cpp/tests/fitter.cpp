#include "fit/fitter.hpp"

#include <cmath>

#include "checks.hpp"
#include "fit/spectrum_model.hpp"
#include "specsift/model.hpp"

namespace specsift::tests {
namespace {

std::vector<double> doublet(std::span<const double> x, double height) {
  std::vector<double> y;
  for (const double at : x) {
    y.push_back(
        20 + height * (std::exp2(-square((at - 40) / 3)) + std::exp2(-square((at - 47) / 3)) / 2));
  }
  return y;
}

TEST_CASE("one fitter serves problems of different sizes in turn") {
  Fitter fitter;
  for (const std::size_t channels : {300, 80, 150}) {
    const std::vector<double> x = even_axis(0, 1, channels);
    const auto height = static_cast<double>(channels);
    const std::vector<double> y = doublet(x, height);
    PeakModel start;
    start.peaks = {make_peak(39, 100, 5), make_peak(48, 100, 5)};
    start.widths = channels == 80 ? Widths::free : Widths::shared;
    start.background.levels = {{.value = 10}};
    const Measurement data({.x = x, .y = y, .pattern = {}});
    const Misfit misfit(data);
    SpectrumModel model(start, Axis(x));
    const Problem problem{.function = &model, .misfit = &misfit};

    fitter.start(problem);
    CHECK(fitter.descend({}, {}).converged);
    const Traits second = model.peaks.peaks()[1].traits_at(fitter.current().values);
    CHECK(second[trait::position] == near(47, 1e-7));
    CHECK(second[trait::height] == near(height / 2, 1e-6));
    CHECK(second[trait::fwhm] == near(6, 1e-6));
  }
}

TEST_CASE("the error of a lone height is that of linear least squares") {
  const std::vector<double> x = even_axis(0, 1, 100);
  const std::vector<double> y = doublet(x, 500);
  const auto fixed = [](double value) { return Model::Parameter(value).fixed(); };
  const Model model({{"a", Model::Peak({{"position", fixed(40)}, {"fwhm", fixed(6)}})},
                     {"b", Model::Peak({{"position", "a.position + 7"},
                                        {"fwhm", "a.fwhm"},
                                        {"height", "a.height / 2"}})}},
                    {{"background.level", fixed(20)}});
  const ModelFit fit =
      model.fit({.x = x, .y = y, .statistic = Statistic::gaussian, .dispersion = 9, .pattern = {}});
  double information = 0;
  for (const double value : y) information += square((value - 20) / 500) / 9;
  CHECK(fit["a.height"].value == near(500, 1e-9));
  CHECK(fit["a.height"].error == near(1 / std::sqrt(information), 1e-9));
  CHECK(fit.covariance("a.height", "b.height") == near(0.5 / information, 1e-9));
  CHECK(fit.to_model().curve(x)[44] == near(y[44], 1e-9));
}

TEST_CASE("a list of one trait or one peak reads like a longer one") {
  const std::vector<double> x = even_axis(0, 1, 100);
  const Model model({{"a", Model::Peak({{"fwhm", "2 * 3"}})}});
  CHECK(model.fit(x, doublet(x, 500))["a.fwhm"].value == 6);
}

TEST_CASE("a bound that the data press against holds, and is named") {
  const std::vector<double> x = even_axis(0, 1, 100);
  const Model model({{"a", Model::Peak({{"position", 40}})},
                     {"b", Model::Peak({{"position", "a.position + split"}, {"fwhm", "a.fwhm"}})}},
                    {{"split", Model::Parameter(6).within(5, 6.5)}});
  const ModelFit fit = model.fit({.x = x, .y = doublet(x, 500), .pattern = {}});
  CHECK(fit["split"].value == 6.5);
  CHECK(fit.summary().on_bound == std::vector<std::string>{"split"});
  CHECK(fit["a.area"].error > 0);
}

}  // namespace
}  // namespace specsift::tests
