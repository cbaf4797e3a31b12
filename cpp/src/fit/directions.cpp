#include "fit/directions.hpp"

#include <map>
#include <numeric>
#include <utility>

namespace specsift {
namespace {

void add_to(Run& sum, const Run& run, double sign) {
  for (std::size_t i = sum.first; i < run.first; ++i)
    sum.values[i - sum.first] += sign * run.plateau;
  double* target = sum.values.data() + (run.first - sum.first);
  for (std::size_t i = 0; i < run.values.size(); ++i) target[i] += sign * run.values[i];
}

}  // namespace

void Directions::assign(const Linearization& linearization) {
  terms_.assign(linearization.movable.size(), {});
  columns_.clear();
  count_ = 0;
  const auto* runs = std::get_if<Jacobian>(&linearization.jacobian);
  if (runs == nullptr) {
    const std::vector<std::size_t> ends =
        ends_along_x(std::get<MatrixJacobian>(linearization.jacobian), terms_.size());
    std::vector<std::size_t> order(terms_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t k) { return ends[k]; });
    for (const std::size_t k : order) {
      if (linearization.movable[k]) terms_[k][0] = {.parameter = count_++, .factor = 1};
    }
    return;
  }

  std::vector<const Run*> with_plateau;
  for (const Run& run : *runs) {
    if (!linearization.movable[run.parameter]) continue;
    if (run.plateau == 0) {
      columns_.push_back({.direction = 0, .run = &run});
    } else {
      with_plateau.push_back(&run);
    }
  }
  take_differences(std::move(with_plateau));

  // Peaks mostly come in order, where a merge sort has little to do.
  const auto sort_by = [&](const auto& key) {
    std::ranges::stable_sort(columns_, {}, [&](const Column& column) {
      return std::pair(key(*column.run), column.run->parameter);
    });
  };
  sort_by([](const Run& run) { return run.end(); });
  for (Column& column : columns_) {
    column.direction = count_++;
    terms_[column.run->parameter][0] = {.parameter = column.direction, .factor = 1};
  }
  for (std::size_t j = 0; j < differences_.size(); ++j) {
    if (subtracted_[j] == nullptr) continue;
    const std::size_t direction = terms_[differences_[j].parameter][0].parameter;
    terms_[subtracted_[j]->parameter][1] = {.parameter = direction, .factor = -1};
  }
  sort_by([](const Run& run) { return run.first; });
}

void Directions::take_differences(std::vector<const Run*> runs) {
  std::ranges::stable_sort(runs, {}, &Run::first);
  differences_.resize(runs.size());
  subtracted_.resize(runs.size());
  std::map<double, const Run*> last_with;
  for (std::size_t j = 0; j < runs.size(); ++j) {
    const Run* previous = subtracted_[j] = std::exchange(last_with[runs[j]->plateau], runs[j]);
    Run& difference = differences_[j];
    difference.parameter = runs[j]->parameter;
    difference.first = previous != nullptr ? previous->first : 0;
    const std::size_t end = std::max(runs[j]->end(), previous != nullptr ? previous->end() : 0);
    difference.values.assign(end - difference.first, 0);
    add_to(difference, *runs[j], 1);
    if (previous != nullptr) add_to(difference, *previous, -1);
    columns_.push_back({.direction = 0, .run = &difference});
  }
}

}  // namespace specsift
