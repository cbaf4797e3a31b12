#include "maps/columns.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "maps/variation.hpp"

namespace specsift {
namespace {

class ColumnFinder {
 public:
  ColumnFinder(Instance& instance, const std::vector<bool>& is_intensity, bool is_scaled,
               Columns& found)
      : instance_(&instance),
        is_intensity_(&is_intensity),
        is_scaled_(is_scaled),
        found_(&found),
        point_(generic_point(instance.map, is_intensity, 0)),
        one_(instance.map.evaluate(point_)),
        other_(instance.map.evaluate(generic_point(instance.map, is_intensity, 1))) {}

  void add(const std::string& name, Column column) {
    column.linear = linear_form(column);
    const std::size_t next = found_->columns.size();
    if (column.linear && column.linear->gradient.empty() && !(column.is_intensity && is_scaled_)) {
      found_->names.push_back({name, {}, column.linear->value});
      return;
    }
    if (!column.linear || column.linear->gradient.size() != 1 || column.linear->value != 0) {
      found_->names.push_back({name, next, 1});
      found_->columns.push_back(std::move(column));
      return;
    }
    const double factor = std::exchange(column.linear->gradient[0].factor, 1);
    const std::pair key(column.linear->gradient[0].parameter, column.is_intensity);
    const auto [shared, is_new] = column_of_unknown_.emplace(key, next);
    found_->names.push_back({name, shared->second, factor});
    if (is_new) found_->columns.push_back(std::move(column));
  }

  // Whether a number doubles when all the intensities do.
  bool grows_with_time(std::size_t number) const {
    const Quantity quantity = instance_->quantities[number];
    double growth = 0;
    for (const Term& term : one_.gradient(quantity)) {
      if ((*is_intensity_)[term.parameter]) growth += term.factor * point_[term.parameter];
    }
    return growth != 0 && std::abs(growth - one_[quantity]) <= 1e-9 * std::abs(growth);
  }

 private:
  // Whether it has a way to change that its gradient at one point may not show.
  bool is_reshaped(const Column& column) const {
    if (column.source == Column::Source::number) return false;
    if (column.source == Column::Source::background_counts) {
      return instance_->background->follows_peaks() ||
             instance_->model->background_row->is_static();
    }
    const MappedPeak& peak = instance_->peaks.peaks()[column.index];
    return std::ranges::any_of(all_traits(*peak.shape), [&](const TraitRow& row) {
      return row.slot != trait::height && !one_.gradient(peak.traits[row.slot]).empty();
    });
  }

  std::optional<Dependent> linear_form(const Column& column) const {
    if (is_reshaped(column)) return {};
    Dependent form = column.evaluate(*instance_, one_);
    const bool is_unknown =
        column.source == Column::Source::number && instance_->unknown_of(column.index);
    const auto is_intensity = [&](const Term& term) { return (*is_intensity_)[term.parameter]; };
    if (!is_unknown &&
        !(std::ranges::all_of(form.gradient, is_intensity) &&
          is_same_gradient(form.gradient, column.evaluate(*instance_, other_).gradient))) {
      return {};
    }
    double size = 0;
    for (const Term& term : form.gradient) {
      form.value -= term.factor * point_[term.parameter];
      size += std::abs(term.factor * point_[term.parameter]);
    }
    if (std::abs(form.value) < 1e-12 * size) form.value = 0;
    return form;
  }

  Instance* instance_;
  const std::vector<bool>* is_intensity_;
  bool is_scaled_;
  Columns* found_;
  std::vector<double> point_;
  MappedValues one_;
  MappedValues other_;
  std::map<std::pair<std::size_t, bool>, std::size_t> column_of_unknown_;
};

}  // namespace

Dependent Column::evaluate(Instance& instance, const MappedValues& at) const {
  if (source == Source::number) return dependent(at, instance.quantities[index]);
  if (source == Source::peak_counts) return instance.peaks.counts(at, index);
  const std::vector<double> curve = instance.background_values(at);
  Dependent sum{.value = std::reduce(curve.begin(), curve.end()), .gradient = {}};
  for (const Run& run : instance.background_jacobian(at)) {
    sum.gradient.push_back({run.parameter, std::reduce(run.values.begin(), run.values.end())});
  }
  return sum;
}

Columns::Columns(Instance& instance, const std::vector<bool>& is_intensity, bool is_scaled) {
  using enum Column::Source;
  const Model::State& model = *instance.model;
  ColumnFinder finder(instance, is_intensity, is_scaled, *this);
  for (std::size_t j = 0; j < model.peaks.size(); ++j) {
    const NamedPeak& peak = model.peaks[j];
    finder.add(peak.name + ".area", {number, peak.area, true});
    finder.add(peak.name + ".counts", {peak_counts, j, true});
    for (const TraitRow& row : varying_traits(*peak.shape)) {
      finder.add(peak.name + "." + row.name,
                 {number, peak.traits[row.slot], row.slot == trait::height});
    }
  }
  for (std::size_t k = model.peaks.empty() ? 0 : model.peaks.back().area + 1;
       k < model.numbers.size(); ++k) {
    if (model.numbers[k].is_implied || model.numbers[k].is_measured) continue;
    finder.add(model.name_of(k), {number, k, finder.grows_with_time(k)});
  }
  finder.add("background.counts", {background_counts, 0, true});
}

}  // namespace specsift
