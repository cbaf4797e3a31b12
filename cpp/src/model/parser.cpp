// Dijkstra's shunting yard, which needs no recursion however the text is nested. The operators bind
// as Python's do: ** before a sign on its left, and from right to left.
#include <algorithm>
#include <array>
#include <cmath>
#include <locale>
#include <sstream>
#include <utility>

#include "model/expression.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

constexpr std::array<std::string_view, 3> function_names{"sqrt", "exp", "log"};

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; }

// Whatever is not ASCII counts as a letter, for names such as Kα.
bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' ||
         static_cast<unsigned char>(c) > 0x7f;
}

bool is_in_word(char c) { return is_letter(c) || is_digit(c); }

std::size_t characters_in(std::string_view text) {
  return text.size() - std::ranges::count_if(text, continues_character);
}

}  // namespace

bool is_plain_name(std::string_view text) {
  return !text.empty() && is_letter(text[0]) && std::ranges::all_of(text, is_in_word);
}

bool is_function_name(std::string_view text) {
  return std::ranges::find(function_names, text) != function_names.end();
}

class Parser {
 public:
  Parser(Expression& result, std::string_view text, const Names& names, std::string_view owner)
      : result_(&result), text_(text), names_(&names), owner_(owner) {}

  void parse() {
    const std::size_t length = characters_in(text_);
    require(length <= Expression::most_characters && text_.size() <= 4 * length, owner_,
            ": an expression may have ", Expression::most_characters, " characters, not ",
            std::max(length, text_.size() / 4));
    do {
      while (!read_operand()) {
      }
      while (next() == ')') close_bracket();
    } while (read_operator());
    reduce(sums);
    if (!waiting_.empty()) fail(waiting_.back().place, "this bracket is never closed");
  }

 private:
  using Operation = Expression::Operation;
  static constexpr int brackets = 0;
  static constexpr int sums = 1;
  static constexpr int products = 2;
  static constexpr int signs = 3;
  static constexpr int powers = 4;

  // An operator, or an open bracket with the function before it or else `number`.
  struct Waiting {
    Operation operation;
    int precedence;
    std::size_t place;
  };

  [[noreturn]] void fail(std::size_t place, const std::string& cause) const {
    refuse(owner_, ": at character ", characters_in(text_.substr(0, place)) + 1, " of ",
           in_quotes(text_), ", ", cause);
  }

  // The next character that is not blank, or a blank at the end.
  char next() {
    while (at_ < text_.size() && is_blank(text_[at_])) ++at_;
    return at_ < text_.size() ? text_[at_] : ' ';
  }

  std::string what_comes() const {
    if (at_ == text_.size()) return "the text ends";
    std::size_t end = at_ + 1;
    while (end < text_.size() && is_in_word(text_[at_]) && is_in_word(text_[end])) ++end;
    return "there is " + in_quotes(text_.substr(at_, end - at_));
  }

  void emit(Expression::Step step) {
    operands_.push_back(result_->steps_.size());
    result_->steps_.push_back(step);
  }

  void apply(Operation operation, bool is_binary) {
    const std::size_t right = operands_.back();
    if (is_binary) operands_.pop_back();
    const std::size_t left = operands_.back();
    operands_.pop_back();
    emit({.operation = operation, .left = left, .right = right});
  }

  void reduce(int precedence) {
    for (; !waiting_.empty() && waiting_.back().precedence >= precedence; waiting_.pop_back()) {
      apply(waiting_.back().operation, waiting_.back().precedence != signs);
    }
  }

  void open_bracket(Operation function) {
    if (++depth_ > Expression::deepest_brackets) {
      fail(at_, "brackets are nested more than " + std::to_string(Expression::deepest_brackets) +
                    " deep");
    }
    waiting_.push_back({.operation = function, .precedence = brackets, .place = at_++});
  }

  void close_bracket() {
    reduce(sums);
    if (waiting_.empty()) fail(at_, "this bracket was never opened");
    if (waiting_.back().operation != Operation::number) apply(waiting_.back().operation, false);
    waiting_.pop_back();
    --depth_;
    ++at_;
  }

  // False if it has only read what may stand in front of one.
  bool read_operand() {
    const char c = next();
    if (c == '(') {
      open_bracket(Operation::number);
      return false;
    }
    if (c == '-' || c == '+') {
      if (c == '-') waiting_.push_back({Operation::negate, signs, at_});
      ++at_;
      return false;
    }
    if (is_letter(c)) return read_name();
    if (!is_digit(c) && c != '.') fail(at_, "a number or a name is needed, but " + what_comes());
    read_number();
    return true;
  }

  void read_number() {
    const std::size_t start = at_;
    const auto is_exponent_sign = [&] {
      return (text_[at_] == '+' || text_[at_] == '-') &&
             (text_[at_ - 1] == 'e' || text_[at_ - 1] == 'E');
    };
    while (at_ < text_.size() &&
           (is_in_word(text_[at_]) || text_[at_] == '.' || is_exponent_sign())) {
      ++at_;
    }
    const std::string word(text_.substr(start, at_ - start));
    std::istringstream stream(word);
    stream.imbue(std::locale::classic());
    double number = 0;
    const bool is_decimal = word.find_first_not_of("0123456789.eE+-") == std::string::npos;
    if (!is_decimal || !(stream >> number) || !stream.eof() || !std::isfinite(number)) {
      fail(start, in_quotes(word) + " is not a finite number");
    }
    emit({.operation = Operation::number, .number = number});
  }

  bool read_name() {
    const std::size_t start = at_;
    while (at_ < text_.size() && (is_in_word(text_[at_]) || text_[at_] == '.')) ++at_;
    const std::string_view name = text_.substr(start, at_ - start);
    if (is_function_name(name)) {
      if (next() != '(') fail(at_, std::string(name) + " needs a bracket, but " + what_comes());
      constexpr std::array functions{Operation::sqrt, Operation::exp, Operation::log};
      open_bracket(functions[std::ranges::find(function_names, name) - function_names.begin()]);
      return false;
    }
    const std::size_t* number = names_->find(name);
    if (number == nullptr) {
      if (next() == '(')
        fail(start, in_quotes(name) + " is not one of the functions sqrt, exp and log");
      const std::vector<std::string>& known = names_->list();
      fail(start,
           "the name " + in_quotes(name) + " is unknown" +
               (known.empty() ? "" : "; the nearest is " + in_quotes(nearest_name(name, known))));
    }
    std::vector<std::size_t>& inputs = result_->inputs_;
    const auto place =
        static_cast<std::size_t>(std::ranges::find(inputs, *number) - inputs.begin());
    if (place == inputs.size()) inputs.push_back(*number);
    emit({.operation = Operation::input, .left = place});
    return true;
  }

  // False at the end of the text.
  bool read_operator() {
    const char c = next();
    if (at_ == text_.size()) return false;
    const std::size_t place = at_;
    if (text_.substr(at_, 2) == "**") {
      waiting_.push_back({Operation::power, powers, place});
      at_ += 2;
      return true;
    }
    const std::size_t kind = std::string_view("+-*/").find(c);
    if (kind == std::string_view::npos) {
      fail(place, c == '^' ? "'^' is no operator; a power is written **"
                           : "an operator is needed, but " + what_comes());
    }
    constexpr std::array operations{Operation::add, Operation::subtract, Operation::multiply,
                                    Operation::divide};
    const int precedence = kind < 2 ? sums : products;
    reduce(precedence);
    waiting_.push_back({operations[kind], precedence, place});
    ++at_;
    return true;
  }

  Expression* result_;
  std::string_view text_;
  const Names* names_;
  std::string_view owner_;
  std::size_t at_ = 0;
  std::size_t depth_ = 0;
  std::vector<std::size_t> operands_;
  std::vector<Waiting> waiting_;
};

Expression::Expression(std::string_view text, const Names& names, std::string_view owner) {
  Parser(*this, text, names, owner).parse();
}

}  // namespace specsift
