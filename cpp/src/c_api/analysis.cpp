#include "specsift/analysis.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <new>
#include <stdexcept>
#include <variant>

#include "specsift/matrices.hpp"
#include "specsift/specsift.h"
#include "specsift/version.hpp"
#include "support/errors.hpp"

struct specsift_options {
  specsift::AnalysisOptions options;
  specsift::Execution execution;
};

struct specsift_analysis {
  std::variant<specsift::Analysis, specsift::MatrixAnalysis> analysis;
  std::map<std::string, std::vector<double>, std::less<>> columns;
};

namespace {

using specsift::require;

// The message needs no memory of its own, for the failure may be that there is none.
template <class Call>
const char* guarded(const Call& call) noexcept {
  thread_local std::array<char, 512> message;
  try {
    call();
    return nullptr;
  } catch (const std::bad_alloc&) {
    return "there is not enough memory";
  } catch (const std::exception& error) {
    std::snprintf(message.data(), message.size(), "%s", error.what());
    return message.data();
  } catch (...) {
    return "an unknown error";
  }
}

template <class Call>
const char* set_option(const specsift_options* options, const char* name,
                       std::initializer_list<const char*> names, const Call& call) noexcept {
  return guarded([&] {
    require(options != nullptr && name != nullptr, "the options and the name must not be NULL");
    specsift::require_among(name, std::vector<std::string>(names.begin(), names.end()),
                            "the option");
    call(std::string_view(name));
  });
}

// What `get` says of a spectrum's or a matrix's analysis, or `otherwise` if there is none.
template <class Value, class Get>
Value asked(const specsift_analysis* result, Value otherwise, const Get& get) noexcept {
  if (result == nullptr) return otherwise;
  if (const auto* spectrum = std::get_if<specsift::Analysis>(&result->analysis))
    return get(*spectrum);
  return get(*std::get_if<specsift::MatrixAnalysis>(&result->analysis));
}

template <class Get>
const double* values_of(const specsift_analysis* result, const Get& get) {
  const auto values = asked(result, std::span<const double>{}, get);
  return values.empty() ? nullptr : values.data();
}

std::span<const double> spikes_of(const specsift_analysis* result) {
  const auto* spectrum =
      result != nullptr ? std::get_if<specsift::Analysis>(&result->analysis) : nullptr;
  return spectrum != nullptr ? spectrum->spikes() : std::span<const double>{};
}

// `analyze` takes the options and the execution.
template <class Analyze>
const char* analysed(const specsift_options* options, specsift_analysis** result,
                     const Analyze& analyze) noexcept {
  return guarded([&] {
    require(result != nullptr, "result must not be NULL");
    *result = nullptr;
    const specsift_options given = options != nullptr ? *options : specsift_options{};
    const auto analysis = analyze(given.options, given.execution);
    specsift_analysis found{.analysis = analysis, .columns = {}};
    for (const std::string& name : analysis.column_names()) {
      // With room for one value, an empty column has an address too.
      (found.columns[name] = analysis.column(name)).reserve(1);
    }
    *result = std::make_unique<specsift_analysis>(std::move(found)).release();
  });
}

}  // namespace

const char* specsift_version() { return specsift::version(); }

specsift_options* specsift_options_new() {
  specsift_options* options = nullptr;
  guarded([&] { options = new specsift_options{}; });
  return options;
}

void specsift_options_free(specsift_options* options) { delete options; }

const char* specsift_options_set_number(specsift_options* options, const char* name, double value) {
  return set_option(
      options, name, {"significance", "fwhm", "sigma", "threads"}, [&](std::string_view own) {
        if (own == "significance") options->options.significance(value);
        if (own == "fwhm") options->options.fwhm(value);
        if (own == "sigma") options->options.sigma(value);
        if (own != "threads") return;
        require(
            value >= 0 && value <= std::numeric_limits<int>::max() && value == std::floor(value),
            "threads must be a whole number from 0 up, not ", value);
        options->execution.threads = static_cast<int>(value);
      });
}

const char* specsift_options_set_array(specsift_options* options, const char* name,
                                       const double* values, size_t count) {
  return set_option(options, name, {"fwhm", "sigma"}, [&](std::string_view own) {
    require(values != nullptr, "the values of ", own, " must not be NULL");
    if (own == "fwhm") options->options.fwhm({values, count});
    if (own == "sigma") options->options.sigma({values, count});
  });
}

const char* specsift_options_set_text(specsift_options* options, const char* name,
                                      const char* value) {
  return set_option(options, name, {"background", "noise", "signal", "shape"},
                    [&](std::string_view own) {
                      require(value != nullptr, "the value of ", own, " must not be NULL");
                      if (own == "background") options->options.background(value);
                      if (own == "noise") options->options.noise(value);
                      if (own == "signal") options->options.signal(value);
                      if (own == "shape") options->options.shape(value);
                    });
}

const char* specsift_options_set_like(specsift_options* options, const specsift_analysis* other) {
  return guarded([&] {
    require(options != nullptr && other != nullptr,
            "the options and the analysis must not be NULL");
    const auto* spectrum = std::get_if<specsift::Analysis>(&other->analysis);
    require(spectrum != nullptr, "like must be the analysis of a spectrum, not of a matrix");
    options->options.like(*spectrum);
  });
}

const char* specsift_options_set_progress(specsift_options* options,
                                          int (*progress)(double share, void* context),
                                          void* context) {
  return guarded([&] {
    require(options != nullptr, "the options must not be NULL");
    options->execution.progress = [=](double share) {
      if (progress != nullptr && progress(share, context) != 0) {
        throw std::runtime_error("the analysis was cancelled");
      }
    };
  });
}

const char* specsift_analyze(const double* x, const double* y, size_t count,
                             const specsift_options* options, specsift_analysis** result) {
  return analysed(options, result, [&](const auto& given, const auto& execution) {
    require(y != nullptr, "y must not be NULL");
    return specsift::analyze({x, x != nullptr ? count : 0}, {y, count}, given, execution);
  });
}

const char* specsift_analyze_matrix(const double* x, const double* y, const double* z,
                                    size_t count_x, size_t count_y, const specsift_options* options,
                                    specsift_analysis** result) {
  return analysed(options, result, [&](const auto& given, const auto& execution) {
    require(z != nullptr, "z must not be NULL");
    require(
        count_y == 0 || count_x <= std::numeric_limits<size_t>::max() / sizeof(double) / count_y,
        "no memory could hold z");
    return specsift::analyze_matrix(
        {z, count_x * count_y}, {count_x, count_y},
        {{x, x != nullptr ? count_x : 0}, {y, y != nullptr ? count_y : 0}}, given, execution);
  });
}

const char* specsift_gate(const specsift_analysis* result, char axis, double position,
                          double* counts, double* errors) {
  return guarded([&] {
    require(result != nullptr && counts != nullptr && errors != nullptr,
            "the result, counts and errors must not be NULL");
    const auto* matrix = std::get_if<specsift::MatrixAnalysis>(&result->analysis);
    require(matrix != nullptr, "a gate needs the analysis of a matrix, not of a spectrum");
    require(axis == 'x' || axis == 'y', "axis must be 'x' or 'y'");
    const specsift::Gate gate = matrix->gate(
        position, axis == 'x' ? specsift::MatrixAxisName::x : specsift::MatrixAxisName::y);
    std::ranges::copy(gate.counts, counts);
    std::ranges::copy(gate.errors, errors);
  });
}

void specsift_analysis_free(specsift_analysis* result) { delete result; }

size_t specsift_peak_count(const specsift_analysis* result) {
  return asked(result, size_t{0}, [](const auto& own) { return own.peaks().size(); });
}

const double* specsift_peak_column(const specsift_analysis* result, const char* name) {
  if (result == nullptr || name == nullptr) return nullptr;
  const auto found = result->columns.find(std::string_view(name));
  return found != result->columns.end() ? found->second.data() : nullptr;
}

const char* specsift_peak_flags(const specsift_analysis* result, size_t row) {
  if (row >= specsift_peak_count(result)) return nullptr;
  return asked(result, "", [=](const auto& own) { return own.peaks()[row].flags.c_str(); });
}

const double* specsift_background(const specsift_analysis* result) {
  return values_of(result, [](const auto& own) { return own.background(); });
}

const double* specsift_background_std(const specsift_analysis* result) {
  return values_of(result, [](const auto& own) { return own.background_std(); });
}

const double* specsift_model(const specsift_analysis* result) {
  return values_of(result, [](const auto& own) { return own.model(); });
}

const double* specsift_residuals(const specsift_analysis* result) {
  return values_of(result, [](const auto& own) { return own.residuals(); });
}

double specsift_reduced_chi2(const specsift_analysis* result) {
  return asked(result, std::numeric_limits<double>::quiet_NaN(),
               [](const auto& own) { return own.reduced_chi2(); });
}

size_t specsift_spike_count(const specsift_analysis* result) { return spikes_of(result).size(); }

const double* specsift_spikes(const specsift_analysis* result) {
  return spikes_of(result).empty() ? nullptr : spikes_of(result).data();
}

size_t specsift_notice_count(const specsift_analysis* result) {
  return asked(result, size_t{0}, [](const auto& own) { return own.notices().size(); });
}

const char* specsift_notice(const specsift_analysis* result, size_t index) {
  if (index >= specsift_notice_count(result)) return nullptr;
  return asked(result, "", [=](const auto& own) { return own.notices()[index].c_str(); });
}
