// Clipping in three dimensions. The box around a cell has 8 corners, 12 edges and 6 faces.
#include "kernels/compiler.hpp"
#include "kernels/kernels.hpp"
#include "kernels/loops/lanes.hpp"

namespace specsift::SPECSIFT_LEVEL {
namespace {

template <class V>
SPECSIFT_INLINE V larger(V a, V b) {
  return a > b ? a : b;
}

// Each edge, and then each face, is raised to what the places around it predict. `at(i, j, k)` is
// the value on the sides i, j and k of the three axes. Edges are held at twice their value and
// faces at four times, which spares the halving.
constexpr auto successive = [](const auto& at) {
  using V = decltype(at(0, 0, 0));
  V edges[3][2][2];  // By the axis that they run along, and their sides on the next two.
  V pairs[3][2][2];  // The sums of their two corners.
  const auto turned = [&](int axis, int own, int next, int last) {
    return axis == 0 ? at(own, next, last) : axis == 1 ? at(last, own, next) : at(next, last, own);
  };
#pragma GCC unroll 12
  for (int edge = 0; edge < 12; ++edge) {
    const int axis = edge / 4;
    const int a = edge / 2 % 2;
    const int b = edge % 2;
    const auto along = [&](int side) { return turned(axis, side, 2 * a - 1, 2 * b - 1); };
    pairs[axis][a][b] = along(-1) + along(1);
    edges[axis][a][b] = larger(2 * along(0), pairs[axis][a][b]);
  }
  V faces{};
  V rims{};  // Each edge twice, less each corner three times.
#pragma GCC unroll 6
  for (int face = 0; face < 6; ++face) {
    const int axis = face / 2;
    const int side = face % 2;
    const auto& next = edges[(axis + 1) % 3];
    const auto& last = edges[(axis + 2) % 3];
    const auto& corners = pairs[(axis + 2) % 3][side];
    const V rim = (next[0][side] + next[1][side]) + (last[side][0] + last[side][1]) -
                  (corners[0] + corners[1]);
    faces += larger(4 * turned(axis, 2 * side - 1, 0, 0), rim);
    rims += rim;
  }
  const V corners = (pairs[2][0][0] + pairs[2][0][1]) + (pairs[2][1][0] + pairs[2][1][1]);
  const V estimate = (2 * faces - rims - corners) / 16;
  return estimate < at(0, 0, 0) ? estimate : at(0, 0, 0);
};

constexpr auto one_step = [](const auto& at) {
  using V = decltype(at(0, 0, 0));
  V sums[4] = {};  // By the number of zeros among the three sides.
#pragma GCC unroll 27
  for (int place = 0; place < 27; ++place) {
    const int i = place / 9 - 1;
    const int j = place / 3 % 3 - 1;
    const int k = place % 3 - 1;
    sums[3 - i * i - j * j - k * k] += at(i, j, k);
  }
  const V corners = sums[0] / 8;
  const V faces = sums[2] / 2;
  const V estimate = corners - sums[1] / 4 + faces;
  const auto is_sound = estimate >= 0 && faces >= sums[1] / 4 && sums[1] / 12 >= corners;
  return is_sound && estimate < sums[3] ? estimate : sums[3];
};

template <class Filter>
void clip_row(const Filter& filter, const double* source, BoxReach reach, double* target,
              std::size_t count) {
  using L = Lanes<double>;
  const auto offset = [&](int i, int j, int k) { return i * reach.x + j * reach.y + k * reach.z; };
  if (count < L::count) {
    for (std::size_t n = 0; n < count; ++n) {
      target[n] = filter([&](int i, int j, int k) { return (source + n)[offset(i, j, k)]; });
    }
    return;
  }
  // The last vector overlaps the one before, for the rows of a cube are short.
  for (std::size_t next = 0; next < count; next += L::count) {
    const std::size_t n = next + L::count <= count ? next : count - L::count;
    L::store(target + n,
             filter([&](int i, int j, int k) { return L::load(source + n + offset(i, j, k)); }));
  }
}

SPECSIFT_FLATTEN void clip_box(const double* source, BoxReach reach, bool in_one_step,
                               double* target, std::size_t count) {
  if (in_one_step) {
    clip_row(one_step, source, reach, target, count);
  } else {
    clip_row(successive, source, reach, target, count);
  }
}

}  // namespace

void add_boxes(Kernels& table) { table.clip_box = clip_box; }

}  // namespace specsift::SPECSIFT_LEVEL
