// The box around a cell has 8 corners, 12 edges and 6 faces, each named by a sign for every axis.
#include <algorithm>
#include <array>
#include <cmath>

#include "compat/background.hpp"
#include "kernels/typed.hpp"
#include "support/threads.hpp"

namespace specsift::compat {
namespace {

constexpr int places = 27;
constexpr int centre = 13;

constexpr std::array<int, 3> signs_of(int place) {
  return {place / 9 - 1, place / 3 % 3 - 1, place % 3 - 1};
}

// 0 for a corner, 1 for an edge, 2 for a face and 3 for the centre.
constexpr int zeros_of(int place) {
  return static_cast<int>(std::ranges::count(signs_of(place), 0));
}

// Whether `outer` comes from `place` by changing some of its zeros.
constexpr bool surrounds(int outer, int place) {
  for (int axis = 0; axis < 3; ++axis) {
    const int own = signs_of(place)[axis];
    if (own != 0 && own != signs_of(outer)[axis]) return false;
  }
  return outer != place;
}

// Clips one row of cells along z at a time.
class BoxFilter {
 public:
  using Rows = std::array<const double*, places>;

  explicit BoxFilter(std::size_t count) : count_(count), scratch_(places * count), zeros_(count) {
    for (int place = 0; place < places; ++place) {
      for (int outer = 0; outer < places; ++outer) {
        if (!surrounds(outer, place)) continue;
        terms_[place].places.push_back(outer);
        terms_[place].weights.push_back(std::ldexp(1.0, zeros_of(outer) - zeros_of(place)));
      }
    }
  }

  // Each edge, and then each face, keeps only its excess over what the places around it predict.
  void successive(Rows rows, double* target) {
    const RowKernels<double>& kernels = row_kernels<double>();
    for (int zeros = 1; zeros <= 2; ++zeros) {
      for (int place = 0; place < places; ++place) {
        if (zeros_of(place) != zeros) continue;
        double* excess = row(place);
        add_around(rows, place, -1, rows[place], excess);
        kernels.larger(excess, zeros_.data(), excess, count_);
        rows[place] = excess;
      }
    }
    add_around(rows, centre, 1, nullptr, target);
    for (std::size_t i = 0; i < count_; ++i) target[i] = std::min(target[i], rows[centre][i]);
  }

  void one_step(const Rows& rows, double* target) {
    std::fill_n(row(0), 3 * count_, 0);
    for (int place = 0; place < places; ++place) {
      if (place != centre) add_multiple(rows[place], 1.0, row(zeros_of(place)), count_);
    }
    for (std::size_t i = 0; i < count_; ++i) {
      const double corners = row(0)[i] / 8;
      const double edges = row(1)[i];
      const double faces = row(2)[i] / 2;
      const double estimate = corners - edges / 4 + faces;
      const bool is_sound = estimate >= 0 && faces >= edges / 4 && edges / 12 >= corners;
      target[i] = is_sound ? std::min(estimate, rows[centre][i]) : rows[centre][i];
    }
  }

 private:
  struct Terms {
    std::vector<int> places;
    std::vector<double> weights;
  };

  double* row(int index) { return &scratch_[index * count_]; }

  void add_around(const Rows& rows, int place, double sign, const double* start,
                  double* sum) const {
    const Terms& terms = terms_[place];
    Rows chosen{};
    std::array<double, places> weights{};
    for (std::size_t k = 0; k < terms.places.size(); ++k) {
      chosen[k] = rows[terms.places[k]];
      weights[k] = sign * terms.weights[k];
    }
    row_kernels<double>().weighted_sum(chosen.data(), weights.data(),
                                       static_cast<int>(terms.places.size()), start, sum, count_);
  }

  std::size_t count_;
  std::array<Terms, places> terms_;
  std::vector<double> scratch_;
  std::vector<double> zeros_;
};

}  // namespace

void clip_cube(const Grid& grid, const Clipping& how, const Execution& execution) {
  const Extents& size = grid.extents;
  const int passes = std::ranges::max(how.windows);
  std::vector<double> source;
  for (int pass = 0; pass < passes; ++pass) {
    const int number = how.direction == 1 ? passes - pass : pass + 1;
    std::array<std::size_t, 3> reach{};
    for (std::size_t axis = 0; axis < 3; ++axis) reach[axis] = std::min(number, how.windows[axis]);
    const std::size_t rows_in_plane = size[1] - 2 * reach[1];
    source.assign(grid.values.begin(), grid.values.end());
    const auto work = [&](std::size_t begin, std::size_t end) {
      BoxFilter filter(size[2] - 2 * reach[2]);
      for (std::size_t row = begin; row < end; ++row) {
        const auto start = [&](int place) {
          const auto [i, j, k] = signs_of(place);
          const std::size_t x = row / rows_in_plane + (1 + i) * reach[0];
          const std::size_t y = row % rows_in_plane + (1 + j) * reach[1];
          return (x * size[1] + y) * size[2] + (1 + k) * reach[2];
        };
        BoxFilter::Rows rows{};
        for (int place = 0; place < places; ++place) rows[place] = &source[start(place)];
        if (how.filter_type == 1) {
          filter.one_step(rows, &grid.values[start(centre)]);
        } else {
          filter.successive(rows, &grid.values[start(centre)]);
        }
      }
    };
    const Execution part = part_of(execution, pass, passes);
    part.report(0);
    parallel_for((size[0] - 2 * reach[0]) * rows_in_plane, 100.0 * size[2], part, work);
  }
}

}  // namespace specsift::compat
