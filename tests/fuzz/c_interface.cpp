// A libFuzzer target: any of the C functions, with any arguments, on arrays of the stated size.
#include <specsift/classic.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <memory>
#include <span>
#include <vector>

namespace {

class Draws {
 public:
  Draws(const std::uint8_t* data, std::size_t size) : bytes_(data, size) {}

  int up_to(int most) { return static_cast<int>(take(most < 256 ? 1 : 4) % (most + 1U)); }
  bool flag() { return up_to(1) == 1; }
  // Mostly in range, or hardly a call would get past the checks.
  int integer(int most) { return up_to(15) < 15 ? up_to(most) : static_cast<int>(take(4)); }
  // A count of steps may be anything, but would take as long.
  int steps() { return up_to(6) - 1; }
  int size() { return flag() ? std::array{1, 2, 4, 8, 16, 32}[up_to(5)] : up_to(33) - 1; }
  double real(double most) {
    constexpr std::array odd{0.0, -1.0, 1e-300, 1e-38, 3e38, -3e38, 1e300, HUGE_VAL, double{NAN}};
    return up_to(63) < 63 ? most * up_to(255) / 255 : odd[up_to(odd.size() - 1)];
  }

 private:
  std::uint32_t take(int count) {
    std::uint32_t value = 0;
    for (; count > 0 && !bytes_.empty(); --count, bytes_ = bytes_.subspan(1)) {
      value = value << 8U | bytes_.front();
    }
    return value;
  }

  std::span<const std::uint8_t> bytes_;
};

// Each row is its own allocation, so that the sanitizer sees any step beyond it.
class Rows {
 public:
  Rows(Draws& draws, int rows, int columns) {
    std::vector<float> pattern(1 + draws.up_to(40));
    for (float& value : pattern) value = draws.flag() ? static_cast<float>(draws.real(1000)) : 0;
    for (int x = 0; x < std::max(rows, 1); ++x) {
      auto& row = values_.emplace_back(std::max(columns, 0));
      for (int y = 0; y < columns; ++y) row[y] = pattern[(x * columns + y) % pattern.size()];
      pointers_.push_back(row.data());
    }
  }

  float* first() { return pointers_[0]; }
  float** all() { return pointers_.data(); }
  const float** read_only() { return const_cast<const float**>(all()); }
  bool is_finite() const {
    return std::ranges::all_of(values_, [](const std::vector<float>& row) {
      return std::ranges::all_of(row, [](float value) { return std::isfinite(value); });
    });
  }

 private:
  std::vector<std::vector<float>> values_;
  std::vector<float*> pointers_;
};

template <class Fit>
std::unique_ptr<Fit> any_fit(Draws& d, int size) {
  auto p = std::make_unique<Fit>();
  p->number_of_peaks = d.integer(3);
  p->number_of_iterations = d.steps();
  p->xmin = d.integer(2);
  p->xmax = d.flag() ? size - 1 : d.integer(32);
  p->alpha = d.real(1);
  p->statistic_type = d.integer(2);
  p->alpha_optim = d.integer(1);
  p->power = d.integer(12);
  p->fit_taylor = d.integer(1);
  p->a0_init = d.real(100);
  p->fix_a0 = d.flag();
  for (int k = 0; k < 3; ++k) {
    p->amp_init[k] = d.real(1000);
    p->fix_amp[k] = d.flag();
  }
  return p;
}

std::unique_ptr<one_dim_fit> spectrum_fit(Draws& d, int size) {
  auto p = any_fit<one_dim_fit>(d, size);
  for (int k = 0; k < 3; ++k) p->position_init[k] = d.real(size);
  for (double* value : {&p->sigma_init, &p->t_init, &p->b_init, &p->s_init, &p->a2_init}) {
    *value = d.real(4);
  }
  for (bool* fixed : {&p->fix_sigma, &p->fix_t, &p->fix_b, &p->fix_s}) *fixed = d.flag();
  return p;
}

std::unique_ptr<two_dim_fit> matrix_fit(Draws& d, int x, int y) {
  auto p = any_fit<two_dim_fit>(d, x);
  p->ymax = d.flag() ? y - 1 : d.integer(32);
  for (int k = 0; k < 3; ++k) {
    p->position_init_x[k] = p->position_init_x1[k] = d.real(x);
    p->position_init_y[k] = p->position_init_y1[k] = d.real(y);
    p->amp_init_x1[k] = d.real(100);
  }
  for (double* value : {&p->sigma_init_x, &p->sigma_init_y, &p->bx_init, &p->by_init}) {
    *value = d.real(4);
  }
  for (double* value : {&p->ro_init, &p->txy_init, &p->sxy_init, &p->tx_init, &p->sy_init}) {
    *value = d.real(1);
  }
  for (bool* fixed : {&p->fix_ro, &p->fix_txy, &p->fix_bx, &p->fix_sx}) *fixed = d.flag();
  return p;
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  Draws d(data, size);
  const int x = d.size();
  const int y = d.size();
  const auto n = [&](int most) { return d.integer(most); };
  const auto real = [&](double most) { return static_cast<float>(d.real(most)); };
  const int choice = d.up_to(28);
  const int type = n(12);
  const int direction = n(1);
  const bool is_complex = type == 4 || type == 6 || type == 7;
  const bool is_transform = choice < 2;
  Rows a(d, x, is_transform && is_complex && direction == 1 ? 2 * y : y);
  Rows b(d, x, is_transform && is_complex && direction == 0 ? 2 * y : y);
  const bool was_finite = a.is_finite() && b.is_finite();
  float* line = a.first();

  const std::array<std::function<void()>, 29> calls{
      [&] { Transform1(line, b.first(), y, type, direction, n(5)); },
      [&] { Transform2(a.read_only(), b.all(), x, y, type, direction, n(5)); },
      [&] { Filter1Zonal(line, b.first(), y, type, n(5), n(4), n(32), real(2)); },
      [&] { Enhance1(line, b.first(), y, type, n(5), n(4), n(32), real(2)); },
      [&] {
        Filter2Zonal(a.read_only(), b.all(), x, y, type, n(5), n(4), n(32), n(4), n(32), real(2));
      },
      [&] {
        Enhance2(a.read_only(), b.all(), x, y, type, n(5), n(4), n(32), n(4), n(32), real(2));
      },
      [&] { Background1(line, y, n(16)); },
      [&] { Background1General(line, y, n(16), direction, n(3), d.flag()); },
      [&] { Background2(a.all(), x, y, n(16)); },
      [&] { Background2RectangularRidges(a.all(), x, y, n(16), n(16), direction, n(3), n(1)); },
      [&] { Background2SkewRidges(a.all(), x, y, n(16), n(16), direction, n(3)); },
      [&] { Background2NonlinearRidges(a.all(), x, y, n(16), n(16), direction, n(3)); },
      [&] { Background2RectangularRidgesX(a.all(), x, y, n(16), direction, n(3)); },
      [&] { Background2RectangularRidgesY(a.all(), x, y, n(16), direction, n(3)); },
      [&] { Smooth1(line, y, n(15)); },
      [&] { Smooth2(a.all(), x, y, n(15), n(15)); },
      [&] { Search1(line, y, d.real(4)); },
      [&] { Search1General(line, y, real(4), n(100), d.flag(), n(9)); },
      [&] { Search2(a.read_only(), x, y, d.real(4)); },
      [&] { Search2General(a.all(), x, y, d.real(4), n(100), d.flag(), n(9)); },
      [&] { Deconvolution1(line, b.first(), y, d.steps()); },
      [&] { Deconvolution1HighResolution(line, b.first(), y, d.steps(), d.steps(), d.real(3)); },
      [&] { Deconvolution1Unfolding(line, b.read_only(), y, x, d.steps()); },
      [&] { Deconvolution2(a.all(), b.read_only(), x, y, d.steps()); },
      [&] {
        Deconvolution2HighResolution(a.all(), b.read_only(), x, y, d.steps(), d.steps(), d.real(3));
      },
      [&] { Fit1Awmi(line, spectrum_fit(d, y).get(), y); },
      [&] { Fit1Stiefel(line, spectrum_fit(d, y).get(), y); },
      [&] { Fit2Awmi(a.all(), matrix_fit(d, x, y).get(), x, y); },
      [&] { Fit2Stiefel(a.all(), matrix_fit(d, x, y).get(), x, y); }};
  calls.at(choice)();
  if (was_finite && !(a.is_finite() && b.is_finite())) {
    std::fprintf(stderr, "call %d has left values that are not finite\n", choice);
    std::abort();
  }
  return 0;
}
