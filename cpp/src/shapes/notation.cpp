#include "shapes/notation.hpp"

#include <algorithm>
#include <cmath>
#include <locale>
#include <sstream>
#include <string>

#include "shapes/skewed_lorentzian.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

// Of "1, 2.5)". Empty if the text is anything else.
std::vector<double> listed_numbers(std::string_view text) {
  std::istringstream stream{std::string(text)};
  stream.imbue(std::locale::classic());
  std::vector<double> numbers;
  char mark = ',';
  while (mark == ',') {
    if (!(stream >> numbers.emplace_back() >> mark)) return {};
  }
  return mark == ')' && !(stream >> mark) ? numbers : std::vector<double>{};
}

// The values of the row's traits, in its order. Empty if the arguments do not suit the name.
std::vector<double> trait_values(const std::string& name, std::vector<double> given) {
  const std::size_t count = given.size();
  if ((name == "gl" || name == "sgl") && count == 1) return {given[0] / 100};
  if (name == "la" && count == 2) return {given[0], given[0], given[1]};
  if (name == "lf" && count == 5) {
    return {given[0], given[1], given[2], given[3] * std::sqrt(given[4])};
  }
  if ((name == "la" && count == 3) || (name == "lf" && count == 4)) return given;
  return {};
}

}  // namespace

bool WrittenShape::is_one_sided() const {
  if (find_trait(row(), loss_side_trait.name) == nullptr) return false;
  const std::optional<double> tail = held[SkewedLorentzian::tail_exponent];
  return !tail || tail != held[SkewedLorentzian::front_exponent];
}

WrittenShape parse_shape(std::string_view text, std::string_view what) {
  const std::size_t bracket = text.find('(');
  if (bracket == std::string_view::npos) {
    require_among(text, shape_names(), what);
    return {.shape = shape_named(text)};
  }
  const std::string name = folded(text.substr(0, bracket));
  const std::vector<double> values = trait_values(name, listed_numbers(text.substr(bracket + 1)));
  require(!values.empty(), what, " is ", in_quotes(text),
          ", but of CasaXPS's shapes only GL(m), SGL(m), LA(a,m), LA(a,b,m), LF(a,b,w,m) and "
          "LF(a,b,w,m,n) are known");
  WrittenShape written{.shape = shape_named(name)};
  for (std::size_t k = 0; k < values.size(); ++k) {
    const TraitRow& row = written.row().traits[k];
    require(row.limits.holds(values[k]), what, " is ", in_quotes(text), ", but its ", row.name,
            " must be from ", row.limits.low, " to ", row.limits.high, ", not ", values[k]);
    written.held[row.slot] = values[k];
  }
  return written;
}

}  // namespace specsift
