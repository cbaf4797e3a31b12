#include <algorithm>
#include <cmath>
#include <limits>

#include "analysis/spline.hpp"
#include "analysis/steps.hpp"
#include "analysis/widths.hpp"
#include "search/second_difference.hpp"
#include "specsift/search.hpp"
#include "support/errors.hpp"

namespace specsift::analysis {
namespace {

// The data as the searches take them.
struct Searched {
  std::span<const double> x;
  std::vector<double> y;
  std::vector<double> variance;

  Searched(const Frame& frame, double sign) : x(frame.data.x), y(frame.data.y), variance(y.size()) {
    for (std::size_t i = 0; i < y.size(); ++i) {
      variance[i] = frame.data.variance(i, y[i]);
      // A saturated line must show its top, or each flank would be a line.
      const bool counts = frame.data.used[i] != 0 || frame.fault(i) == Fault::saturated;
      y[i] = counts ? sign * y[i] : std::numeric_limits<double>::quiet_NaN();
    }
  }
  Samples samples() const { return {.x = x, .y = y, .variance = variance}; }
};

ExpectedWidths first_widths(const Frame& frame, const Request& request,
                            std::span<const MeasuredWidth> measured) {
  const Measurement& data = frame.data;
  if (request.fwhm.empty())
    return measured.empty() ? guess_widths(frame) : fit_widths(frame, measured);
  const double step = std::abs(data.step);
  const double widest = std::ranges::max(request.fwhm);
  const double lowest = std::ranges::min(frame.pitch) * step / 2;
  const double span = frame.x.back() - frame.x.front();
  require(widest >= lowest && widest <= span,
          "fwhm must be from half a channel to the whole range of x, ", lowest, " to ", span,
          ", not ", widest);
  ExpectedWidths widths{.fwhm = {.x = data.x, .y = frame.import_values(request.fwhm)},
                        .uncertainty = {.x = {0}, .y = {tuning::given_width_error}}};
  for (double& fwhm : widths.fwhm.y) fwhm /= step;
  return widths;
}

void add_filtered_lines(Draft& draft, const Searched& searched,
                        std::span<const MeasuredWidth> measured) {
  const auto add = [&](double position, double height, double fwhm, double clearance) {
    const Channels near = draft.lines_in(position - clearance, position + clearance);
    if (near.size() > 0 || !(height > 0)) return;
    draft.lines.insert(draft.lines.begin() + static_cast<std::ptrdiff_t>(near.first),
                       draft.new_line(position, height, fwhm));
  };
  // Where the widths follow no curve, the features whose own were measured come first.
  const SecondDifference filter(searched.samples());
  const bool is_vague = draft.widths.is_vague(searched.x[searched.x.size() / 2]);
  for (const auto& [position, fwhm, error] : measured) {
    if (!is_vague || !draft.allowed_widths(position).holds(fwhm)) continue;
    const double sigma = fwhm / fwhm_per_sigma;
    add(position, filter.at(position, sigma).height(sigma), fwhm, fwhm / 2);
  }
  const std::vector<Line> own = draft.lines;
  const auto is_taken = [&](double position) {
    const auto next = std::ranges::lower_bound(own, position, {}, &Line::position);
    return (next != own.end() && next->u(position) > -tuning::taken_reach) ||
           (next != own.begin() && (next - 1)->u(position) < tuning::taken_reach);
  };
  for (const FoundPeak& peak :
       find_peaks(searched.samples(), draft.widths.fwhm.on(searched.x),
                  {.significance = tuning::filter_share * draft.threshold}, draft.execution)) {
    // A tail makes a line one-sided too, but no edge is several times higher than both its sides.
    const auto level = [&](double side) {
      return interpolate(searched.x, draft.data().y,
                         peak.position + side * tuning::side_reach * peak.fwhm);
    };
    const bool towers = draft.data().counts &&
                        level(0) > tuning::side_contrast * std::max({level(-1), level(1), 1.0});
    const bool is_edge = peak.one_sided && !towers;
    if (!is_edge && !is_taken(peak.position))
      add(peak.position, peak.height, peak.fwhm, peak.fwhm / 2);
  }
  for (Line& line : draft.lines) {
    const double reach = tuning::side_reach * line.fwhm();
    line.is_cut =
        line.position() - reach < searched.x.front() || line.position() + reach > searched.x.back();
  }
}

void take_response(Draft& draft, const Response& like) {
  const Measurement& data = draft.data();
  Response response = transformed(like, -data.origin / data.step, 1 / data.step);
  const std::vector<double>& known = response.widths.fwhm.x;
  const double middle = data.x[data.size() / 2];
  const double channels = response.widths.fwhm(middle) / draft.frame.pitch[data.size() / 2];
  require(
      known.front() < data.x.back() && known.back() > data.x.front() &&
          channels > tuning::narrowest / 2 && channels < static_cast<double>(data.size()),
      "the range and the widths of like do not suit this spectrum; both need x in the same unit");
  draft.shape = response.shape;
  draft.widths = std::move(response.widths);
  draft.widths.is_firm = draft.widths.scatter < tuning::firm_scatter;
  draft.holds_response = true;
}

// The lobes of one spectrum differ much in width, and follow no curve.
ExpectedWidths lobe_widths(const Frame& frame, const Execution& execution) {
  std::vector<double> fwhms;
  for (const double sign : {1.0, -1.0}) {
    for (const MeasuredWidth& width :
         measure_widths(Searched(frame, sign).samples(), false, execution)) {
      fwhms.push_back(width.fwhm);
    }
  }
  ExpectedWidths widths = guess_widths(frame);
  if (!fwhms.empty()) std::ranges::fill(widths.fwhm.y, median(fwhms));
  return widths;
}

// Where the lines themselves are that narrow, a spike is one of them.
void restore_narrow_lines(Draft& draft) {
  const Measurement& data = draft.data();
  const double widest = draft.is_two_sided() ? tuning::spiky_among : tuning::narrow_lines;
  for (std::size_t i = 0; i < data.size(); ++i) {
    if (draft.frame.fault(i) != Fault::spike ||
        draft.widths.fwhm(data.x[i]) > widest * draft.frame.pitch[i])
      continue;
    if (draft.is_two_sided() || draft.frame.raw(i) > data.y[i]) draft.frame.restore(i);
  }
}

// The Bayesian curve comes from the same data, which must not count twice. With its band widened
// it decides only where the lines leave the spline free, as under a multiplet.
void take_bayesian_guide(Draft& draft, const Searched& searched) {
  const Measurement& data = draft.data();
  const Noise noise{.kind = data.counts ? NoiseKind::poisson : NoiseKind::gaussian,
                    .estimated = true};
  const double fwhm = draft.widths.fwhm(data.x[data.size() / 2]);
  BayesEstimate estimate =
      bayes({.x = data.x, .y = searched.y, .noise = noise, .pattern = data.pattern}, {.fwhm = fwhm},
            draft.execution);
  for (std::size_t i = 0; i < data.size(); ++i) {
    const double level = draft.guide.emplace_back(
        data.counts ? std::max(estimate.values[i], tuning::least_level) : estimate.values[i]);
    const double spread = tuning::guide_looseness * estimate.std[i] +
                          std::sqrt(data.variance(i, std::max(level, 1.0)));
    draft.guide_spread.push_back(data.counts ? spread / level : spread);
  }
  draft.probability = std::move(estimate.probability);
}

}  // namespace

Draft first_guess(Frame frame, const Request& request, const Execution& execution) {
  frame.set_signal(request.signal ? *request.signal : detect_signal(frame, request));
  Draft draft(std::move(frame));
  draft.execution = execution;
  draft.threshold = std::min(request.significance, tuning::significance);
  draft.learns_shape = !request.like && !request.shape && !draft.is_two_sided();
  draft.has_given_widths = request.like || !request.fwhm.empty();

  const Searched searched(draft.frame, 1);
  const std::vector<MeasuredWidth> measured = measure_widths(searched.samples(), false, execution);
  if (request.like) {
    take_response(draft, *request.like);
  } else {
    draft.shape = given_shape(request.shape.value_or(Shape::gaussian));
    draft.widths = draft.is_two_sided() && request.fwhm.empty()
                       ? lobe_widths(draft.frame, execution)
                       : first_widths(draft.frame, request, measured);
    draft.width_slack = tuning::first_width_slack;
  }
  if (draft.is_two_sided()) {
    draft.widths.scatter = tuning::lobe_scatter;
  } else {
    add_filtered_lines(draft, searched, measured);
  }
  start_background(draft);
  restore_narrow_lines(draft);
  if (request.background == "bayes") take_bayesian_guide(draft, searched);
  return draft;
}

}  // namespace specsift::analysis
