#include "specsift/analysis.hpp"

#include <array>
#include <cmath>
#include <cstdio>
#include <functional>
#include <limits>
#include <map>
#include <new>
#include <stdexcept>

#include "specsift/specsift.h"
#include "specsift/version.hpp"
#include "support/errors.hpp"

struct specsift_options {
  specsift::AnalysisOptions options;
  specsift::Execution execution;
};

struct specsift_analysis {
  specsift::Analysis analysis;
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

const double* values_of(const specsift_analysis* result,
                        std::span<const double> (specsift::Analysis::*curve)() const) {
  if (result == nullptr || (result->analysis.*curve)().empty()) return nullptr;
  return (result->analysis.*curve)().data();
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
    options->options.like(other->analysis);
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
  return guarded([&] {
    require(result != nullptr, "result must not be NULL");
    *result = nullptr;
    require(y != nullptr, "y must not be NULL");
    const specsift_options given = options != nullptr ? *options : specsift_options{};
    specsift_analysis found{.analysis = specsift::analyze({x, x != nullptr ? count : 0}, {y, count},
                                                          given.options, given.execution),
                            .columns = {}};
    for (const std::string& name : specsift::Analysis::column_names()) {
      // With room for one value, an empty column has an address too.
      (found.columns[name] = found.analysis.column(name)).reserve(1);
    }
    *result = new specsift_analysis(std::move(found));
  });
}

void specsift_analysis_free(specsift_analysis* result) { delete result; }

size_t specsift_peak_count(const specsift_analysis* result) {
  return result != nullptr ? result->analysis.peaks().size() : 0;
}

const double* specsift_peak_column(const specsift_analysis* result, const char* name) {
  if (result == nullptr || name == nullptr) return nullptr;
  const auto found = result->columns.find(std::string_view(name));
  return found != result->columns.end() ? found->second.data() : nullptr;
}

const char* specsift_peak_flags(const specsift_analysis* result, size_t row) {
  return row < specsift_peak_count(result) ? result->analysis.peaks()[row].flags.c_str() : nullptr;
}

const double* specsift_background(const specsift_analysis* result) {
  return values_of(result, &specsift::Analysis::background);
}

const double* specsift_background_std(const specsift_analysis* result) {
  return values_of(result, &specsift::Analysis::background_std);
}

const double* specsift_model(const specsift_analysis* result) {
  return values_of(result, &specsift::Analysis::model);
}

const double* specsift_residuals(const specsift_analysis* result) {
  return values_of(result, &specsift::Analysis::residuals);
}

double specsift_reduced_chi2(const specsift_analysis* result) {
  return result != nullptr ? result->analysis.reduced_chi2()
                           : std::numeric_limits<double>::quiet_NaN();
}

size_t specsift_spike_count(const specsift_analysis* result) {
  return result != nullptr ? result->analysis.spikes().size() : 0;
}

const double* specsift_spikes(const specsift_analysis* result) {
  return values_of(result, &specsift::Analysis::spikes);
}

size_t specsift_notice_count(const specsift_analysis* result) {
  return result != nullptr ? result->analysis.notices().size() : 0;
}

const char* specsift_notice(const specsift_analysis* result, size_t index) {
  return index < specsift_notice_count(result) ? result->analysis.notices()[index].c_str()
                                               : nullptr;
}
