// The public classes: checks of the options, and access to the result.
#include <algorithm>
#include <cmath>

#include "analysis/columns.hpp"
#include "analysis/request.hpp"
#include "analysis/result.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

std::vector<double> positive_values(std::span<const double> values, const char* name) {
  require(!values.empty(), name, " needs one value, or one for each channel");
  for (const double value : values) {
    require(value > 1 / analysis::tuning::largest_value && value < analysis::tuning::largest_value,
            name, " must be a positive number, not ", value);
  }
  return {values.begin(), values.end()};
}

// The place of the name in the list, or nothing for "auto".
template <class Choice>
std::optional<Choice> chosen(std::string_view name, const auto& choices, const char* what) {
  if (name == "auto") return {};
  std::vector<std::string> names(choices.begin(), choices.end());
  const auto place = std::ranges::find(names, name) - names.begin();
  names.insert(names.begin(), "auto");
  require_among(name, names, what);
  return static_cast<Choice>(place);
}

using Row = Analysis::Row;
constexpr std::array<std::pair<const char*, Estimate Row::*>, 6> estimates{
    {{"position", &Row::position},
     {"fwhm", &Row::fwhm},
     {"height", &Row::height},
     {"area", &Row::area},
     {"counts", &Row::counts},
     {"mixing", &Row::mixing}}};

}  // namespace

AnalysisOptions::AnalysisOptions() : state_(std::make_shared<State>()) {}

AnalysisOptions::State& AnalysisOptions::own_state() {
  state_ = std::make_shared<State>(*state_);
  return *state_;
}

AnalysisOptions& AnalysisOptions::fwhm(std::span<const double> widths) {
  own_state().fwhm = positive_values(widths, "fwhm");
  return *this;
}

AnalysisOptions& AnalysisOptions::sigma(std::span<const double> deviations) {
  own_state().sigma = positive_values(deviations, "sigma");
  return *this;
}

AnalysisOptions& AnalysisOptions::significance(double least) {
  require(least >= analysis::tuning::least_significance, "significance must be at least ",
          analysis::tuning::least_significance, ", not ", least);
  own_state().significance = least;
  state_->is_significance_given = true;
  return *this;
}

AnalysisOptions& AnalysisOptions::background(std::string_view name) {
  const std::vector<std::string> names{"spline",   "bayes",  "snip",      "none",
                                       "constant", "linear", "quadratic", "shirley"};
  own_state().background = names[chosen<std::size_t>(name, names, "background").value_or(0)];
  return *this;
}

AnalysisOptions& AnalysisOptions::noise(std::string_view name) {
  own_state().noise = chosen<NoiseKind>(name, analysis::noise_names, "noise");
  return *this;
}

AnalysisOptions& AnalysisOptions::signal(std::string_view name) {
  own_state().signal = chosen<Signal>(name, analysis::signal_names, "signal");
  return *this;
}

AnalysisOptions& AnalysisOptions::shape(std::string_view name) {
  own_state().shape = chosen<Shape>(name, shape_names(), "shape");
  require(!state_->shape || !has_constants(row_of(*state_->shape)),
          "the analysis learns tails by "
          "itself, and has no use for the shape '",
          name, "'; a decomposition or a model takes it");
  return *this;
}

AnalysisOptions& AnalysisOptions::like(const Analysis& other) {
  require(!other.peaks().empty(), "like needs an analysis that has found peaks");
  own_state().like = other.state().response;
  return *this;
}

const std::vector<Analysis::Row>& Analysis::peaks() const { return state_->rows; }
std::span<const double> Analysis::background() const { return state_->background; }
std::span<const double> Analysis::background_std() const { return state_->background_std; }
std::span<const double> Analysis::probability() const { return state_->probability; }
std::span<const double> Analysis::model() const { return state_->model; }
std::span<const double> Analysis::residuals() const { return state_->residuals; }
double Analysis::reduced_chi2() const { return state_->reduced_chi2; }
std::span<const double> Analysis::spikes() const { return state_->spikes; }
std::span<const double> Analysis::edges() const { return state_->edges; }
const std::vector<std::string>& Analysis::notices() const { return state_->notices; }
const Noise& Analysis::noise() const { return state_->noise; }
const std::string& Analysis::signal() const { return state_->signal; }
const std::string& Analysis::shape() const { return state_->shape; }

std::vector<std::string> Analysis::column_names() {
  return analysis::names_of_columns<Row>(estimates);
}

std::vector<double> Analysis::column(std::string_view name) const {
  return analysis::column_of<Row>(peaks(), estimates, name);
}

std::vector<double> Analysis::component(std::size_t row, std::span<const double> x) const {
  require(row < peaks().size(), "row must be one of the table's ", peaks().size(), ", not ", row);
  const Traits& traits = state_->traits[row];
  std::vector<double> curve =
      analysis::unit_curve(state_->response.shape.base, traits, state_->corrections[row], x);
  for (double& value : curve) value *= traits[trait::height];
  return curve;
}

}  // namespace specsift
