// From the unknowns of a fit to the numbers of its peaks and its background.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "fit/unknown.hpp"
#include "specsift/covariance.hpp"
#include "support/numbers.hpp"

namespace specsift {

/// One number of a model: an unknown, or a function of others. Whatever shares it has the same one.
enum class Quantity : std::uint32_t {};

class MappedValues;

/// Shared widths, a width curve and a user's expression are all entries of this, and reach the
/// Jacobian by the chain rule.
class ParameterMap {
 public:
  /// Returns a value. Unless `slopes` is empty, it writes the derivative for each input there.
  using Rule = std::function<double(std::span<const double> inputs, std::span<double> slopes)>;

  /// The values that a tied quantity may take.
  struct Limit {
    Quantity quantity;
    Interval allowed;
    double scale;  ///< Its typical size.
    std::string name;
  };

  Quantity add(Unknown unknown);
  Quantity tie(std::vector<Quantity> inputs, Rule rule);
  void limit(Limit limit) { limits_.push_back(std::move(limit)); }

  /// Anything but `fixed` may be changed later.
  std::span<Unknown> unknowns() { return unknowns_; }
  std::span<const Unknown> unknowns() const { return unknowns_; }
  std::span<const Limit> limits() const { return limits_; }
  std::vector<double> starts() const;

  /// Its place among the unknowns, unless it is tied.
  std::optional<std::size_t> unknown_of(Quantity quantity) const;
  /// The same for a quantity that was added as an unknown.
  std::size_t free_unknown(Quantity quantity) const {
    return unknown_of(quantity).value();  // NOLINT(bugprone-unchecked-optional-access)
  }
  Quantity quantity_of(std::size_t unknown) const { return of_unknowns_[unknown]; }

  void evaluate(std::span<const double> parameters, MappedValues& values,
                bool with_gradients = true) const;
  MappedValues evaluate(std::span<const double> parameters) const;

 private:
  friend MappedValues;

  struct Node {
    std::size_t first_term;  // Which free unknowns it depends on never changes.
    std::size_t term_count;
    std::optional<std::size_t> unknown;
  };
  struct Tie {
    Quantity result;
    std::vector<Quantity> inputs;
    Rule rule;
    std::vector<std::size_t> targets;  // Where each term of each input goes, among all terms.
  };

  const Node& node(Quantity quantity) const { return nodes_[static_cast<std::size_t>(quantity)]; }
  void apply(const Tie& tie, MappedValues& values, bool with_gradients) const;

  std::vector<Unknown> unknowns_;
  std::vector<Quantity> of_unknowns_;
  std::vector<Node> nodes_;
  std::vector<Term> terms_;
  std::vector<Tie> ties_;
  std::vector<Limit> limits_;
};

/// Every quantity at one point of the search.
class MappedValues {
 public:
  double operator[](Quantity quantity) const { return values_[static_cast<std::size_t>(quantity)]; }
  /// With respect to the free unknowns.
  std::span<const Term> gradient(Quantity quantity) const {
    const ParameterMap::Node& node = map_->node(quantity);
    return {terms_.data() + node.first_term, node.term_count};
  }
  /// Whether it is, or may become, other than 0.
  bool acts(Quantity quantity) const {
    return (*this)[quantity] != 0 || map_->node(quantity).term_count > 0;
  }
  /// Whether every tie has given a finite number within its limits.
  bool is_valid() const { return is_valid_; }

 private:
  friend ParameterMap;

  const ParameterMap* map_ = nullptr;
  std::vector<double> values_;
  std::vector<Term> terms_;
  std::vector<double> scratch_;
  bool is_valid_ = true;
};

/// A value with its derivatives for the free unknowns. One unknown may have several terms.
struct Dependent {
  double value = 0;
  std::vector<Term> gradient;

  /// Adds to the gradient alone.
  void add(std::span<const Term> terms, double factor) {
    if (factor == 0) return;
    for (const Term& term : terms) gradient.push_back({term.parameter, factor * term.factor});
  }
};

inline Dependent dependent(const MappedValues& values, Quantity quantity) {
  const std::span<const Term> gradient = values.gradient(quantity);
  return {.value = values[quantity], .gradient = {gradient.begin(), gradient.end()}};
}

}  // namespace specsift
