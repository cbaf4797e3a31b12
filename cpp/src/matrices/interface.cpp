// Access to the result.
#include "analysis/columns.hpp"
#include "matrices/result.hpp"

namespace specsift {
namespace {

using Row = MatrixAnalysis::Row;
constexpr std::array<analysis::NamedEstimate<Row>, 7> estimates{{{"x", &Row::x},
                                                                 {"y", &Row::y},
                                                                 {"fwhm_x", &Row::fwhm_x},
                                                                 {"fwhm_y", &Row::fwhm_y},
                                                                 {"height", &Row::height},
                                                                 {"volume", &Row::volume},
                                                                 {"counts", &Row::counts}}};

}  // namespace

const std::vector<Row>& MatrixAnalysis::peaks() const { return state_->rows; }
std::span<const double> MatrixAnalysis::background() const { return state_->background; }
std::span<const double> MatrixAnalysis::background_std() const { return state_->background_std; }
std::span<const double> MatrixAnalysis::model() const { return state_->model; }
std::span<const double> MatrixAnalysis::residuals() const { return state_->residuals; }
double MatrixAnalysis::reduced_chi2() const { return state_->reduced_chi2; }
const std::vector<std::string>& MatrixAnalysis::notices() const { return state_->notices; }
const Noise& MatrixAnalysis::noise() const { return state_->noise; }
const std::string& MatrixAnalysis::shape() const { return state_->shape; }
bool MatrixAnalysis::is_symmetric() const { return state_->is_symmetric; }

std::vector<std::string> MatrixAnalysis::column_names() {
  return analysis::names_of_columns<Row>(estimates);
}

std::vector<double> MatrixAnalysis::column(std::string_view name) const {
  return analysis::column_of<Row>(peaks(), estimates, name);
}

Gate MatrixAnalysis::gate(double position, MatrixAxisName axis) const {
  const State& own = *state_;
  const std::size_t index = axis == MatrixAxisName::x ? 0 : 1;
  const matrices::Gated result{.size = {.x = own.axes[0].size(), .y = own.axes[1].size()},
                               .z = own.z,
                               .background = own.background,
                               .model = own.model,
                               .noise = own.noise.kind,
                               .dispersion = own.noise.dispersion,
                               .pattern = own.pattern,
                               .shapes = own.shapes,
                               .is_symmetric = own.is_symmetric};
  return matrices::gate(result, index,
                        matrices::profile_at(own.axes[index], own.profiles[index], position));
}

MatrixAnalysis analyze_matrix(std::span<const double> z, MatrixSize size,
                              PerAxis<std::span<const double>> axes, const AnalysisOptions& options,
                              const Execution& execution) {
  return MatrixAnalysis(std::make_shared<MatrixAnalysis::State>(
      matrices::separate(z, size, axes, options.state(), execution)));
}

}  // namespace specsift
