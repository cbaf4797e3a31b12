#include "analysis/trial.hpp"

#include <algorithm>
#include <numeric>

#include "analysis/doubt.hpp"
#include "analysis/line_model.hpp"
#include "fit/fitter.hpp"

namespace specsift::analysis {
namespace {

Channels lines_near(const Draft& draft, const Line& feature) {
  const double reach = tuning::trial_reach * draft.allowed_widths(feature.position()).high;
  Channels near = draft.lines_in(feature.position() - reach, feature.position() + reach);
  const auto is_far = [&](std::size_t j) {
    return distance_between(draft.lines[j], feature) > tuning::trial_reach;
  };
  while (near.size() > 0 && draft.lines[near.first].position() < feature.position() &&
         is_far(near.first))
    ++near.first;
  while (near.size() > 0 && draft.lines[near.end - 1].position() > feature.position() &&
         is_far(near.end - 1))
    --near.end;
  return near;
}

Channels channels_under(const Draft& draft, const Line& feature, std::span<const Line> lines) {
  Channels all = draft.around(feature, tuning::trial_window);
  for (const Line& line : lines) {
    const Channels own = draft.around(line, tuning::trial_window);
    all = {.first = std::min(all.first, own.first), .end = std::max(all.end, own.end)};
  }
  constexpr std::size_t margin = 2;
  return {.first = all.first - std::min(all.first, margin),
          .end = std::min(all.end + margin, draft.data().size())};
}

}  // namespace

Trial::Trial(const Draft& draft, const Line& feature)
    : draft_(&draft),
      among_lines_(lines_near(draft, feature)),
      lines_(draft.lines.begin() + static_cast<std::ptrdiff_t>(among_lines_.first),
             draft.lines.begin() + static_cast<std::ptrdiff_t>(among_lines_.end)),
      channels_(channels_under(draft, feature, lines_)),
      data_(draft.data().part(channels_.first, channels_.size())),
      rest_(channels_.size()) {
  weigh({0, unlimited});
  LineModel own(draft, data_.x, lines_, Common::held);
  own.sum_peaks(own.map.evaluate(own.map.starts()), rest_);
  for (std::size_t i = 0; i < rest_.size(); ++i)
    rest_[i] = draft.model[channels_.first + i] - rest_[i];
}

void Trial::weigh(Interval errors) {
  const Draft& draft = *draft_;
  std::vector<double> doubt(channels_.size());
  const std::size_t first =
      among_lines_.first - std::min(among_lines_.first, tuning::doubted_neighbours);
  const std::size_t end =
      std::min(among_lines_.end + tuning::doubted_neighbours, draft.lines.size());
  for (std::size_t j = first; j < end; ++j) {
    const Line& line = draft.lines[j];
    const bool is_fitted = j >= among_lines_.first && j < among_lines_.end;
    add_doubt(
        draft, line,
        is_fitted ? std::clamp(line.usual_error.low, errors.low, errors.high) : line.shape_error,
        channels_.first, doubt);
  }
  data_ = with_doubt(draft, channels_, doubt);
}

bool Trial::allow_for_misfit(const Outcome& outcome) {
  const Line& tallest =
      std::ranges::max(outcome.lines, {}, [](const Line& line) { return std::abs(line.height()); });
  const double error = std::min(error_shown(*draft_, tallest, channels_.first, outcome.model),
                                tuning::most_usual_error);
  if (error <= std::max(tallest.usual_error.low, tuning::least_shape_error)) return false;
  weigh({error, unlimited});
  return true;
}

Trial::Outcome Trial::fit(std::vector<Line> lines) const {
  const Draft& draft = *draft_;
  LineModel model(draft, data_.x, lines, Common::held);
  BackgroundModel background;
  for (const double x :
       {data_.x.front(), std::midpoint(data_.x.front(), data_.x.back()), data_.x.back()}) {
    const double gain = data_.counts ? draft.background[draft.channel_of(x)] : 1;
    background.levels.push_back(
        {.spread = gain * std::min(draft.band(x), data_.counts ? 1 : unlimited)});
  }
  background.offset = rest_;
  model.set_background(background);

  const Misfit misfit(data_);
  const Problem problem{.function = &model, .misfit = &misfit, .penalties = model.penalties()};
  Fitter fitter;
  fitter.start(problem);
  fitter.descend({.max_iterations = tuning::trial_iterations, .tolerance = tuning::trial_tolerance},
                 {.threads = 1, .progress = {}});
  const Candidate& optimum = fitter.current();
  model.read(optimum.values, lines);
  std::ranges::stable_sort(lines, {}, &Line::position);
  return {.lines = std::move(lines),
          .model = optimum.model,
          .misfit = misfit(optimum.model),
          .objective = optimum.objective};
}

void Trial::adopt(const Outcome& outcome, Draft& draft) const {
  const auto first = draft.lines.begin() + static_cast<std::ptrdiff_t>(among_lines_.first);
  draft.lines.insert(draft.lines.erase(first, first + std::ssize(lines_)), outcome.lines.begin(),
                     outcome.lines.end());
  if (!std::ranges::is_sorted(draft.lines, {}, &Line::position)) draft.sort_lines();
  std::ranges::copy(outcome.model,
                    draft.model.begin() + static_cast<std::ptrdiff_t>(channels_.first));
}

}  // namespace specsift::analysis
