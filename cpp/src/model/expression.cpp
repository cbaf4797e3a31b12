#include "model/expression.hpp"

#include <algorithm>
#include <cmath>

namespace specsift {

bool Names::add(const std::string& name) {
  if (!numbers_.emplace(name, list_.size()).second) return false;
  list_.push_back(name);
  return true;
}

const std::size_t* Names::find(std::string_view name) const {
  const auto found = numbers_.find(name);
  return found == numbers_.end() ? nullptr : &found->second;
}

double Expression::evaluate(std::span<const double> values, std::span<double> slopes) const {
  struct Result {
    double value;
    double by_left = 0;
    double by_right = 0;
    double weight = 0;  // The derivative of the whole for this step.
  };
  const auto apply = [](Operation operation, double a, double b) -> Result {
    switch (operation) {
      case Operation::add:
        return {a + b, 1, 1};
      case Operation::subtract:
        return {a - b, 1, -1};
      case Operation::multiply:
        return {a * b, b, a};
      case Operation::divide:
        return {a / b, 1 / b, -a / b / b};
      case Operation::power:
        return {std::pow(a, b), b == 0 ? 0 : b * std::pow(a, b - 1),
                a == 0 ? 0 : std::pow(a, b) * std::log(a)};
      case Operation::sqrt:
        return {std::sqrt(a), 0.5 / std::sqrt(a)};
      case Operation::exp:
        return {std::exp(a), std::exp(a)};
      case Operation::log:
        return {std::log(a), 1 / a};
      default:
        return {-a, -1};
    }
  };

  // The sampler comes here millions of times, and must not allocate.
  thread_local std::vector<Result> results;
  results.clear();
  for (const Step& step : steps_) {
    if (step.operation == Operation::number || step.operation == Operation::input) {
      results.push_back({step.operation == Operation::number ? step.number : values[step.left]});
    } else {
      results.push_back(apply(step.operation, results[step.left].value, results[step.right].value));
    }
  }
  if (slopes.empty()) return results.back().value;

  std::ranges::fill(slopes, 0);
  results.back().weight = 1;
  for (std::size_t k = steps_.size(); k-- > 0;) {
    const Step& step = steps_[k];
    const Result& own = results[k];
    if (own.weight == 0 || step.operation == Operation::number) continue;
    if (step.operation == Operation::input) {
      slopes[step.left] += own.weight;
      continue;
    }
    results[step.left].weight += own.weight * own.by_left;
    if (own.by_right != 0) results[step.right].weight += own.weight * own.by_right;
  }
  return results.back().value;
}

}  // namespace specsift
