#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <initializer_list>

#include "kernels/kernels.hpp"
#include "kernels/processor.hpp"
#include "specsift/runtime.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

struct Level {
  std::string name;
  Kernels table;
};

Level make_level(const char* name, std::initializer_list<void (*)(Kernels&)> parts) {
  Level level{.name = name, .table = {}};
  for (const auto add : parts) add(level.table);
  return level;
}

#define SPECSIFT_MAKE_LEVEL(level)                                                               \
  make_level(#level, {level::add_clipping, level::add_filters, level::add_rows, level::add_math, \
                      level::add_lines, level::add_convolution, level::add_fourier,              \
                      level::add_batches, level::add_boxes})

std::vector<Level> detect_levels() {
  std::vector<Level> found{SPECSIFT_MAKE_LEVEL(baseline)};
#ifdef SPECSIFT_X86_KERNELS
  if (!has_avx2()) return found;
  found.push_back(SPECSIFT_MAKE_LEVEL(avx2));
  if (has_avx512()) found.push_back(SPECSIFT_MAKE_LEVEL(avx512));
#endif
  return found;
}

const std::vector<Level>& levels() {
  static const std::vector<Level> found = detect_levels();
  return found;
}

const Level* level_named(const std::string& name, const char* setting) {
  const auto level = std::ranges::find(levels(), name, &Level::name);
  std::string offered;
  for (const Level& each : levels()) offered += (offered.empty() ? "" : ", ") + each.name;
  require(level != levels().end(), setting, " is '", name, "', but this machine offers ", offered);
  return &*level;
}

std::atomic<const Level*>& current() {
  static std::atomic<const Level*> level = [] {
    const char* forced = std::getenv("SPECSIFT_SIMD");
    const bool is_forced = forced != nullptr && *forced != '\0';
    return is_forced ? level_named(forced, "SPECSIFT_SIMD") : &levels().back();
  }();
  return level;
}

}  // namespace

const Kernels& kernels() { return current().load()->table; }

std::vector<std::string> simd_levels() {
  std::vector<std::string> names(levels().size());
  std::ranges::transform(levels(), names.begin(), &Level::name);
  return names;
}

std::string simd_level() { return current().load()->name; }

void set_simd_level(const std::string& level) { current() = level_named(level, "level"); }

}  // namespace specsift
