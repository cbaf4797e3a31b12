// Customary spin-orbit splittings, which are good to about 0.1 eV.
#include <algorithm>
#include <array>
#include <string>

#include "specsift/photoelectron.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

struct CoreLevel {
  std::string_view name;
  double splitting;
  double in_oxide = splitting;
};

constexpr std::array<CoreLevel, 22> core_levels{
    {{"Al 2p", 0.44},     {"Si 2p", 0.61}, {"P 2p", 0.87},  {"S 2p", 1.18},  {"Cl 2p", 1.60},
     {"Ti 2p", 6.1, 5.7}, {"Fe 2p", 13.1}, {"Ni 2p", 17.3}, {"Cu 2p", 19.8}, {"Zn 2p", 23.0},
     {"As 3d", 0.69},     {"Zr 3d", 2.4},  {"Mo 3d", 3.14}, {"Pd 3d", 5.3},  {"Ag 3d", 6.0},
     {"Sn 3d", 8.4},      {"Hf 4f", 1.7},  {"Ta 4f", 1.9},  {"W 4f", 2.18},  {"Pt 4f", 3.33},
     {"Au 4f", 3.67},     {"Pb 4f", 4.9}}};

}  // namespace

double area_ratio(std::string_view orbital) {
  const std::array<std::string, 3> orbitals{"p", "d", "f"};
  require_among(orbital, orbitals, "the orbital");
  const auto l = static_cast<double>(1 + std::ranges::find(orbitals, orbital) - orbitals.begin());
  return l / (l + 1);
}

Doublet doublet_of(std::string_view level) {
  const auto found = std::ranges::find(core_levels, folded(level),
                                       [](const CoreLevel& each) { return folded(each.name); });
  if (found == core_levels.end()) {
    std::string known;
    for (const CoreLevel& each : core_levels) known.append(", ").append(each.name);
    refuse("the splitting of ", in_quotes(level), " is not known, so give it as a number; the ",
           "known levels are", known.substr(1));
  }
  Doublet doublet{.splitting = found->splitting,
                  .ratio = area_ratio(found->name.substr(found->name.size() - 1))};
  doublet.least_splitting *= found->in_oxide / found->splitting;
  return doublet;
}

}  // namespace specsift
