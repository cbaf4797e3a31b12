// The language of ties: numbers, names, + − * / **, brackets, sqrt, exp and log.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace specsift {

/// What an expression may name, numbered from 0.
class Names {
 public:
  /// False if it is there already.
  bool add(const std::string& name);
  const std::size_t* find(std::string_view name) const;
  const std::vector<std::string>& list() const { return list_; }

 private:
  std::vector<std::string> list_;
  std::map<std::string, std::size_t, std::less<>> numbers_;
};

/// Whether the text is one word: letters, digits and underscores, with no digit in front.
bool is_plain_name(std::string_view text);
bool is_function_name(std::string_view text);

class Expression {
 public:
  static constexpr std::size_t most_characters = 10000;
  static constexpr std::size_t deepest_brackets = 100;

  /// A fault is refused with its place and its cause. `owner` says whose expression it is.
  Expression(std::string_view text, const Names& names, std::string_view owner);

  /// The numbers of the names that it uses, each once.
  const std::vector<std::size_t>& inputs() const { return inputs_; }
  /// Whether it is a name and nothing else.
  bool is_alias() const { return steps_.size() == 1 && inputs_.size() == 1; }

  /// From the values of the inputs. Unless `slopes` is empty, it gets the derivative for each.
  double evaluate(std::span<const double> values, std::span<double> slopes) const;

 private:
  friend class Parser;

  enum class Operation : std::uint8_t {
    number,
    input,
    add,
    subtract,
    multiply,
    divide,
    power,
    negate,
    sqrt,
    exp,
    log
  };
  // Its operands are earlier steps. An input has its place among the inputs in `left`.
  struct Step {
    Operation operation;
    std::size_t left = 0;
    std::size_t right = 0;
    double number = 0;
  };

  std::vector<Step> steps_;
  std::vector<std::size_t> inputs_;
};

}  // namespace specsift
