// Weighted linear fits with one spectrum in each lane.
#include <cmath>
#include <cstring>

#include "kernels/compiler.hpp"

#include <utility>

#include "kernels/kernels.hpp"
#include "kernels/loops/lanes.hpp"

namespace specsift::SPECSIFT_LEVEL {
namespace {

template <class T>
using Vector = typename Lanes<T>::Vector;

// The numbers of a batch as an array of vectors.
template <class T>
struct Numbers {
  T* values;

  Vector<T> operator[](std::size_t k) const { return Lanes<T>::load(values + k * Lanes<T>::count); }
  void set(std::size_t k, Vector<T> value) const {
    Lanes<T>::store(values + k * Lanes<T>::count, value);
  }
};

template <class T>
Vector<T> number(const T* values, std::size_t k) {
  return Lanes<T>::load(values + k * Lanes<T>::count);
}

constexpr std::size_t row_start(std::size_t row) { return row * (row + 1) / 2; }

template <class V>
V larger_of(V a, V b) {
  return a > b ? a : b;
}

#ifdef SPECSIFT_HAS_VECTORS
template <class T, class Source>
SPECSIFT_INLINE Vector<T> load_converted(const Source* from) {
  using Stored [[gnu::vector_size(Lanes<T>::count * sizeof(Source))]] = Source;
  using Wide [[gnu::vector_size(Lanes<T>::count * sizeof(std::int32_t))]] = std::int32_t;
  Stored stored;
  std::memcpy(&stored, from, sizeof stored);
  // Narrow integers have no instruction of their own, and would be converted one by one.
  if constexpr (sizeof(Source) < sizeof(std::int32_t)) {
    return __builtin_convertvector(__builtin_convertvector(stored, Wide), Vector<T>);
  } else {
    return __builtin_convertvector(stored, Vector<T>);
  }
}

// A perfect shuffle of the rows, once for each bit of their number, transposes them.
template <class V, std::size_t... Lane>
SPECSIFT_INLINE void transpose(V* rows, std::index_sequence<Lane...> /*lanes*/) {
  constexpr std::size_t count = sizeof...(Lane);
#pragma GCC unroll 4
  for (std::size_t bit = 1; bit < count; bit *= 2) {
    const V old[count] = {rows[Lane]...};
#pragma GCC unroll 8
    for (std::size_t k = 0; k < count / 2; ++k) {
      const V a = old[k];
      const V b = old[k + count / 2];
      rows[2 * k] = __builtin_shufflevector(a, b, (Lane / 2 + Lane % 2 * count)...);
      rows[2 * k + 1] = __builtin_shufflevector(a, b, ((Lane + count) / 2 + Lane % 2 * count)...);
    }
  }
}
#endif

template <class T, class Source>
void interleave_from(const void* const* spectra, const std::int32_t* places, std::size_t channels,
                     T* y, const BatchRanges<T>& ranges) {
  constexpr std::size_t lanes = Lanes<T>::count;
  Vector<T> lowest = Vector<T>{} + static_cast<T>(HUGE_VAL);
  Vector<T> highest = -lowest;
  Vector<T> gaps{};
  const auto put = [&](std::int32_t place, Vector<T> values) {
    if (place < 0) return;
    Numbers<T>{y}.set(place, values);
    lowest = values < lowest ? values : lowest;
    highest = larger_of(values, highest);
    gaps = values == values ? gaps : gaps + 1;  // NOLINT(misc-redundant-expression)
  };
  const auto spectrum = [&](std::size_t lane) { return static_cast<const Source*>(spectra[lane]); };
  std::size_t i = 0;
#ifdef SPECSIFT_HAS_VECTORS
  for (; i + lanes <= channels; i += lanes) {
    Vector<T> rows[lanes];
#pragma GCC unroll 16
    for (std::size_t k = 0; k < lanes; ++k) rows[k] = load_converted<T>(spectrum(k) + i);
    transpose(rows, std::make_index_sequence<lanes>());
#pragma GCC unroll 16
    for (std::size_t k = 0; k < lanes; ++k) put(places[i + k], rows[k]);
  }
#endif
  for (; i < channels; ++i) {
    T values[lanes];
    for (std::size_t k = 0; k < lanes; ++k) values[k] = static_cast<T>(spectrum(k)[i]);
    put(places[i], Lanes<T>::load(values));
  }
  Lanes<T>::store(ranges.lowest, lowest);
  Lanes<T>::store(ranges.highest, highest);
  Lanes<T>::store(ranges.gaps, gaps);
}

template <class T>
void interleave(Element element, const void* const* spectra, const std::int32_t* places,
                std::size_t channels, T* y, const BatchRanges<T>& ranges) {
  constexpr decltype(&interleave_from<T, T>) by_element[] = {
      interleave_from<T, std::uint8_t>,  interleave_from<T, std::uint16_t>,
      interleave_from<T, std::uint32_t>, interleave_from<T, std::int32_t>,
      interleave_from<T, float>,         interleave_from<T, double>};
  by_element[static_cast<int>(element)](spectra, places, channels, y, ranges);
}

// The channels of one block, which stay in registers while its strips pass by.
template <class T>
class Block {
 public:
  Block(const BlockDesign<T>& design, std::size_t block)
      : design_(design),
        first_channel_(block * design_block),
        begin_(design.first_strip[block]),
        end_(design.first_strip[block + 1]) {}

  SPECSIFT_INLINE void draw(const T* theta, Vector<T>* model) const {
#pragma GCC unroll 8
    for (std::size_t c = 0; c < design_block; ++c) {
      model[c] = design_.offset[first_channel_ + c] - Vector<T>{};
    }
    for (std::size_t s = begin_; s < end_ && theta != nullptr; ++s) {
      const Vector<T> size = number(theta, design_.column_of[s]);
#pragma GCC unroll 8
      for (std::size_t c = 0; c < design_block; ++c) model[c] += size * strip(s)[c];
    }
  }

  template <bool Counts, bool HasGaps>
  SPECSIFT_INLINE void compare(const T* y, const Vector<T>* model, Vector<T>* weight,
                               Vector<T>* pull, Scatter<Vector<T>>& scatter) const {
    constexpr Vector<T> zero{};
#pragma GCC unroll 8
    for (std::size_t c = 0; c < design_block; ++c) {
      const std::size_t i = first_channel_ + c;
      const Vector<T> value = number(y, i);
      const Vector<T> mean = larger_of(model[c], zero);
      Vector<T> residual = value - model[c];
      weight[c] = design_.weight[i] - zero;
      if constexpr (Counts) weight[c] /= mean + design_.softening[i];
      if constexpr (HasGaps) {
        const auto is_known = value == value;  // NOLINT(misc-redundant-expression)
        weight[c] = is_known ? weight[c] : zero;
        residual = is_known ? residual : zero;
      }
      pull[c] = weight[c] * residual;
      scatter.squares += pull[c] * residual;
      if constexpr (Counts) scatter.means += weight[c] * mean;
      const Vector<T> excess = larger_of(larger_of(residual, -residual) - design_.allowance, zero);
      scatter.worst = larger_of(weight[c] * excess * excess, scatter.worst);
    }
  }

  SPECSIFT_INLINE void add_descent(const Vector<T>* pull, Numbers<T> descent) const {
    for (std::size_t s = begin_; s < end_; ++s) add_product(pull, s, descent, 0);
  }

  SPECSIFT_INLINE void add_information(const Vector<T>* weight, Numbers<T> sums) const {
    for (std::size_t s = begin_; s < end_; ++s) {
      Vector<T> weighted[design_block];
#pragma GCC unroll 8
      for (std::size_t c = 0; c < design_block; ++c) weighted[c] = weight[c] * strip(s)[c];
      const std::size_t row = row_start(design_.column_of[s]);
      for (std::size_t other = begin_; other <= s; ++other) add_product(weighted, other, sums, row);
    }
  }

 private:
  const T* strip(std::size_t s) const { return design_.strips + s * design_block; }

  // The sum joins the total last, so that the next block need not wait for all of this one.
  SPECSIFT_INLINE void add_product(const Vector<T>* values, std::size_t s, Numbers<T> sums,
                                   std::size_t row) const {
    Vector<T> sum = values[0] * strip(s)[0];
#pragma GCC unroll 8
    for (std::size_t c = 1; c < design_block; ++c) sum += values[c] * strip(s)[c];
    const std::size_t place = row + design_.column_of[s];
    sums.set(place, sums[place] + sum);
  }

  const BlockDesign<T>& design_;
  std::size_t first_channel_;
  std::size_t begin_;
  std::size_t end_;
};

// The arguments are copies, which no store can alias.
template <class T, bool Counts, bool HasGaps>
void accumulate_blocks(const BlockDesign<T> design, const T* y, const T* theta,
                       const BatchSums<T> sums) {
  Scatter<Vector<T>> scatter{};
  for (std::size_t b = 0; b < design.blocks; ++b) {
    const Block<T> block(design, b);
    Vector<T> model[design_block];
    Vector<T> weight[design_block];
    Vector<T> pull[design_block];
    block.draw(theta, model);
    block.template compare<Counts, HasGaps>(y, model, weight, pull, scatter);
    block.add_descent(pull, {sums.descent});
    if (sums.information != nullptr) block.add_information(weight, {sums.information});
  }
  Lanes<T>::store(sums.scatter.squares, scatter.squares);
  Lanes<T>::store(sums.scatter.means, scatter.means);
  Lanes<T>::store(sums.scatter.worst, scatter.worst);
}

template <class T>
void accumulate(const BlockDesign<T>& design, const T* y, bool has_gaps, const T* theta,
                const BatchSums<T>& sums) {
  std::memset(sums.descent, 0, design.columns * sizeof(Vector<T>));
  if (sums.information != nullptr) {
    std::memset(sums.information, 0, row_start(design.columns) * sizeof(Vector<T>));
  }
  constexpr decltype(&accumulate_blocks<T, true, true>) by_case[2][2] = {
      {accumulate_blocks<T, false, false>, accumulate_blocks<T, false, true>},
      {accumulate_blocks<T, true, false>, accumulate_blocks<T, true, true>}};
  by_case[design.softening != nullptr ? 1 : 0][has_gaps ? 1 : 0](design, y, theta, sums);
}

template <class T>
Vector<T> reciprocal_root(Vector<T> squares) {
  T roots[Lanes<T>::count];
  for (std::size_t k = 0; k < Lanes<T>::count; ++k) {
    if constexpr (sizeof(T) == sizeof(float)) {
      roots[k] = sqrtf(Lanes<T>::at(squares, k));
    } else {
      roots[k] = std::sqrt(Lanes<T>::at(squares, k));
    }
  }
  return 1 / Lanes<T>::load(roots);
}

// The factor has the reciprocals on its diagonal.
template <class T>
void solve(const T* information, const T* descent, std::size_t size, T ridge, T* factor, T* step,
           T* promised) {
  const Numbers<T> lower{factor};
  const Numbers<T> x{step};
  Vector<T> gain{};
  for (std::size_t i = 0; i < size; ++i) {
    const std::size_t row = row_start(i);
    const Vector<T> diagonal = number(information, row + i);
    Vector<T> pivot = diagonal == 0 ? diagonal + 1 : diagonal + ridge * diagonal;
    Vector<T> rest = number(descent, i);
    for (std::size_t j = 0; j < i; ++j) {
      Vector<T> sum = number(information, row + j);
      for (std::size_t k = 0; k < j; ++k) sum -= lower[row + k] * lower[row_start(j) + k];
      sum *= lower[row_start(j) + j];
      lower.set(row + j, sum);
      pivot -= sum * sum;
      rest -= sum * x[j];
    }
    lower.set(row + i, reciprocal_root<T>(pivot));
    x.set(i, rest * lower[row + i]);
    gain += x[i] * x[i];
  }
  for (std::size_t i = size; i-- > 0;) {
    const Vector<T> solved = x[i] * lower[row_start(i) + i];
    x.set(i, solved);
    for (std::size_t j = 0; j < i; ++j) x.set(j, x[j] - lower[row_start(i) + j] * solved);
  }
  Lanes<T>::store(promised, gain);
}

// First L⁻¹, and then L⁻ᵀ L⁻¹, each in an order that overwrites only what is no longer needed.
template <class T>
void invert(T* factor, std::size_t size) {
  const Numbers<T> m{factor};
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      Vector<T> sum{};
      for (std::size_t k = j; k < i; ++k) sum -= m[row_start(i) + k] * m[row_start(k) + j];
      m.set(row_start(i) + j, sum * m[row_start(i) + i]);
    }
  }
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      Vector<T> sum{};
      for (std::size_t k = i; k < size; ++k) sum += m[row_start(k) + i] * m[row_start(k) + j];
      m.set(row_start(i) + j, sum);
    }
  }
}

template <class T>
BatchKernels<T> batch_kernels() {
  return {.lanes = Lanes<T>::count,
          .interleave = interleave<T>,
          .accumulate = accumulate<T>,
          .solve = solve<T>,
          .invert = invert<T>};
}

}  // namespace

void add_batches(Kernels& table) {
  table.batch_float = batch_kernels<float>();
  table.batch_double = batch_kernels<double>();
}

}  // namespace specsift::SPECSIFT_LEVEL
