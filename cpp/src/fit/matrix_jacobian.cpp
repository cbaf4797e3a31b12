#include "fit/matrix_jacobian.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

#include "data/projections.hpp"
#include "kernels/typed.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

ChannelRange range_of(const Run& run) { return {.first = run.first, .count = run.values.size()}; }

double dot(std::span<const double> a, std::span<const double> b) {
  return kernels().math.dot(a.data(), b.data(), a.size());
}

double sum_of_powers(std::span<const double> values, std::span<const double> weights, int power,
                     std::vector<double>& scratch) {
  if (power == 1) return dot(values, weights);
  scratch.resize(values.size());
  std::ranges::transform(values, weights, scratch.begin(), std::multiplies{});
  for (int k = 2; k < power; ++k) {
    std::ranges::transform(values, scratch, scratch.begin(), std::multiplies{});
  }
  return dot(values, scratch);
}

// Collects the products of two pieces of the Jacobian.
class Products {
 public:
  /// For two different pieces, which meet twice in the symmetric matrix.
  void add(std::span<const Term> a, std::span<const Term> b, double product) {
    for (const Term& p : a) {
      for (const Term& q : b) {
        const double times = p.parameter == q.parameter ? 2 : 1;
        entries.push_back({.row = std::max(p.parameter, q.parameter),
                           .column = std::min(p.parameter, q.parameter),
                           .value = times * p.factor * q.factor * product});
      }
    }
  }
  void add(std::span<const Term> a, const Run& b, double product) {
    const Term term{.parameter = b.parameter, .factor = 1};
    add(a, {&term, 1}, product);
  }

  /// Of a profile's runs with a piece whose weighted sums across that axis are `sums`.
  void add_runs(std::span<const Term> terms, ChannelRange range, std::span<const double> sums,
                std::span<const Run> runs) {
    for (const Run& run : runs) {
      const ChannelRange both = common(range, range_of(run));
      if (both.count == 0) continue;
      add(terms, run,
          dot(sums.subspan(both.first - range.first, both.count),
              std::span(run.values).subspan(both.first - run.first)));
    }
  }

  std::vector<Entry> entries;
};

// The layers of patches, cut to the cells that they share.
class Cuttings {
 public:
  const double* of(std::span<const double> values, const Box& whole, const Box& part) {
    if (whole.y == part.y) return &values[(part.x.first - whole.x.first) * whole.y.count];
    if (used_ == store_.size()) store_.emplace_back();
    cut(values, whole, part, store_[used_]);
    return store_[used_++].data();
  }
  void of(const Patch& patch, const Box& part, std::vector<const double*>& layers) {
    layers.clear();
    for (const Layer& layer : patch.layers) layers.push_back(of(layer.values, patch.box, part));
  }
  void release() { used_ = 0; }

 private:
  std::vector<std::vector<double>> store_;
  std::size_t used_ = 0;
};

// Forms the products of one patch after another, in the same working space.
class PatchMultiplier {
 public:
  PatchMultiplier(const MatrixJacobian& jacobian, std::span<const double> weights)
      : jacobian_(&jacobian), weights_(weights) {}

  // Of the first patch with itself, with the later ones, and with the profiles.
  void add(Products& products, std::span<const Patch* const> patches) {
    const Patch& own = *patches.front();
    cut(weights_, whole_of(jacobian_->size), own.box, local_);
    weighted_.resize(local_.size());
    for (const Layer& layer : own.layers) {
      kernels().math.multiply(local_.data(), layer.values.data(), weighted_.data(), local_.size());
      const auto sums = projections(weighted_, {.x = own.box.x.count, .y = own.box.y.count});
      products.add_runs(layer.terms, own.box.x, sums.x, jacobian_->profiles.x);
      products.add_runs(layer.terms, own.box.y, sums.y, jacobian_->profiles.y);
    }
    for (const Patch* other : patches) {
      if (other->box.x.first >= own.box.x.end()) break;
      add_pair(products, own, *other);
    }
  }

 private:
  void add_pair(Products& products, const Patch& own, const Patch& other) {
    const Box both{.x = common(own.box.x, other.box.x), .y = common(own.box.y, other.box.y)};
    const double distance =
        square((own.centre.x - other.centre.x) / (own.radius.x + other.radius.x)) +
        square((own.centre.y - other.centre.y) / (own.radius.y + other.radius.y));
    if (both.x.count == 0 || both.y.count == 0 || distance > 1) return;
    cuttings_.release();
    cuttings_.of(own, both, left_);
    cuttings_.of(other, both, right_);
    for_weighted_products(cuttings_.of(local_, own.box, both), both.x.count * both.y.count, left_,
                          right_, [&](std::ptrdiff_t a, std::ptrdiff_t b, double product) {
                            if (&own == &other && a > b) return;
                            const double share = &own == &other && a == b ? 0.5 : 1;
                            products.add(own.layers[a].terms, other.layers[b].terms,
                                         share * product);
                          });
  }

  const MatrixJacobian* jacobian_;
  std::span<const double> weights_;
  std::vector<double> local_;
  std::vector<double> weighted_;
  Cuttings cuttings_;
  std::vector<const double*> left_;
  std::vector<const double*> right_;
};

void add_one_axis(Products& products, std::span<const Run> runs, std::span<const double> weights) {
  std::vector<double> weighted;
  for (std::size_t k = 0; k < runs.size(); ++k) {
    const Run& run = runs[k];
    weighted = run.values;
    for (std::size_t i = 0; i < weighted.size(); ++i) weighted[i] *= weights[run.first + i];
    const Term term{.parameter = run.parameter, .factor = 1};
    products.add({&term, 1}, run, dot(weighted, run.values) / 2);
    products.add_runs({&term, 1}, range_of(run), weighted, runs.subspan(k + 1));
  }
}

void add_profiles(Products& products, const MatrixJacobian& jacobian,
                  std::span<const double> weights) {
  const MatrixSize size = jacobian.size;
  const auto sums = projections(weights, size);
  add_one_axis(products, jacobian.profiles.x, sums.x);
  add_one_axis(products, jacobian.profiles.y, sums.y);
  std::vector<double> across;
  for (const Run& run : jacobian.profiles.x) {
    across.assign(size.y, 0);
    for (std::size_t i = 0; i < run.values.size(); ++i) {
      add_multiple(&weights[(run.first + i) * size.y], run.values[i], across.data(), size.y);
    }
    const Term term{.parameter = run.parameter, .factor = 1};
    products.add_runs({&term, 1}, {0, size.y}, across, jacobian.profiles.y);
  }
}

template <class Visit>
void for_layers_of(const MatrixJacobian& jacobian, std::size_t parameter, const Visit& visit) {
  for (const Patch& patch : jacobian.patches) {
    for (const Layer& layer : patch.layers) {
      const auto term = std::ranges::find(layer.terms, parameter, &Term::parameter);
      if (term != layer.terms.end()) visit(patch.box, layer, term->factor);
    }
  }
}

std::vector<int> count_pieces(const MatrixJacobian& jacobian, std::size_t parameters) {
  std::vector<int> pieces(parameters);
  for (const Patch& patch : jacobian.patches) {
    for (const Layer& layer : patch.layers) {
      for (const Term& term : layer.terms) ++pieces[term.parameter];
    }
  }
  for (const Run& run : jacobian.profiles.x) ++pieces[run.parameter];
  for (const Run& run : jacobian.profiles.y) ++pieces[run.parameter];
  return pieces;
}

}  // namespace

void add_on_box(const Box& box, std::span<const double> values, double factor, std::size_t columns,
                std::span<double> matrix) {
  for (std::size_t i = 0; i < box.x.count; ++i) {
    double* row = matrix.data() + (box.x.first + i) * columns + box.y.first;
    for (std::size_t j = 0; j < box.y.count; ++j) row[j] += factor * values[i * box.y.count + j];
  }
}

void cut(std::span<const double> values, const Box& whole, const Box& part,
         std::vector<double>& result) {
  result.resize(part.x.count * part.y.count);
  for (std::size_t i = 0; i < part.x.count; ++i) {
    const std::size_t row = part.x.first - whole.x.first + i;
    std::copy_n(values.data() + row * whole.y.count + part.y.first - whole.y.first, part.y.count,
                result.data() + i * part.y.count);
  }
}

void pool_shared_layers(MatrixJacobian& jacobian, std::size_t shared) {
  const std::size_t cells = jacobian.size.x * jacobian.size.y;
  std::size_t covered = 0;
  for (const Patch& patch : jacobian.patches) covered += patch.box.x.count * patch.box.y.count;
  if (covered < cells) return;
  Patch pool{.box = whole_of(jacobian.size), .layers = {}};
  const auto layer_of = [&](std::size_t parameter) -> Layer& {
    const auto found = std::ranges::find(
        pool.layers, parameter, [](const Layer& layer) { return layer.terms[0].parameter; });
    if (found != pool.layers.end()) return *found;
    return pool.layers.emplace_back(Layer{.terms = {{.parameter = parameter, .factor = 1}},
                                          .values = std::vector<double>(cells)});
  };
  for (Patch& patch : jacobian.patches) {
    for (Layer& layer : patch.layers) {
      std::erase_if(layer.terms, [&](const Term& term) {
        if (term.parameter >= shared) return false;
        add_on_box(patch.box, layer.values, term.factor, jacobian.size.y,
                   layer_of(term.parameter).values);
        return true;
      });
    }
    std::erase_if(patch.layers, [](const Layer& layer) { return layer.terms.empty(); });
  }
  if (!pool.layers.empty()) jacobian.patches.push_back(std::move(pool));
}

std::vector<std::size_t> ends_along_x(const MatrixJacobian& jacobian, std::size_t parameters) {
  std::vector<std::size_t> ends(parameters);
  const auto reach = [&](std::size_t k, std::size_t end) { ends[k] = std::max(ends[k], end); };
  for (const Patch& patch : jacobian.patches) {
    for (const Layer& layer : patch.layers) {
      for (const Term& term : layer.terms) reach(term.parameter, patch.box.x.end());
    }
  }
  for (const Run& run : jacobian.profiles.x) reach(run.parameter, run.end());
  // Ridges along x come last, in the order of their places.
  for (const Run& run : jacobian.profiles.y) reach(run.parameter, jacobian.size.x + run.end());
  return ends;
}

Box extent_of(const MatrixJacobian& jacobian, std::size_t parameter) {
  Box extent;
  const auto widen = [](ChannelRange& range, ChannelRange more) {
    const std::size_t first = range.count == 0 ? more.first : std::min(range.first, more.first);
    range = {.first = first, .count = std::max(range.end(), more.end()) - first};
  };
  const auto include = [&](const Box& box) {
    if (box.x.count == 0 || box.y.count == 0) return;
    widen(extent.x, box.x);
    widen(extent.y, box.y);
  };
  const Box whole = whole_of(jacobian.size);
  for (const Run& run : jacobian.profiles.x) {
    if (run.parameter == parameter) include({.x = range_of(run), .y = whole.y});
  }
  for (const Run& run : jacobian.profiles.y) {
    if (run.parameter == parameter) include({.x = whole.x, .y = range_of(run)});
  }
  for_layers_of(jacobian, parameter, [&](const Box& box, const Layer&, double) { include(box); });
  return extent;
}

std::vector<double> expand(const MatrixJacobian& jacobian, std::size_t parameter, const Box& box) {
  const auto profile = [&](const Jacobian& runs, ChannelRange range) {
    std::vector<double> values(range.count);
    const auto run = std::ranges::find(runs, parameter, &Run::parameter);
    const ChannelRange both = run == runs.end() ? ChannelRange{} : common(range, range_of(*run));
    for (std::size_t i = both.first; i < both.end(); ++i) {
      values[i - range.first] = run->values[i - run->first];
    }
    return values;
  };
  std::vector<double> values =
      outer_sum(profile(jacobian.profiles.x, box.x), profile(jacobian.profiles.y, box.y));
  for_layers_of(jacobian, parameter, [&](Box own, const Layer& layer, double factor) {
    own.x.first -= box.x.first;
    own.y.first -= box.y.first;
    add_on_box(own, layer.values, factor, box.y.count, values);
  });
  return values;
}

std::vector<double> outer_sum(std::span<const double> x, std::span<const double> y) {
  std::vector<double> values(x.size() * y.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j < y.size(); ++j) values[i * y.size() + j] = x[i] + y[j];
  }
  return values;
}

std::vector<double> project(const MatrixJacobian& jacobian, std::span<const double> weights,
                            std::size_t parameters, int power) {
  const auto across = projections(weights, jacobian.size);
  std::vector<double> sums = project(jacobian.profiles.x, across.x, parameters, power);
  std::ranges::transform(sums, project(jacobian.profiles.y, across.y, parameters, power),
                         sums.begin(), std::plus{});
  std::vector<double> local;
  std::vector<double> scratch;
  for (const Patch& patch : jacobian.patches) {
    cut(weights, whole_of(jacobian.size), patch.box, local);
    for (const Layer& layer : patch.layers) {
      const double sum = sum_of_powers(layer.values, local, power, scratch);
      for (const Term& term : layer.terms)
        sums[term.parameter] += whole_power(term.factor, power) * sum;
    }
  }
  if (power == 1) return sums;
  // The power of a sum of pieces needs the sum.
  const std::vector<int> pieces = count_pieces(jacobian, parameters);
  for (std::size_t k = 0; k < parameters; ++k) {
    if (pieces[k] < 2) continue;
    sums[k] = sum_of_powers(expand(jacobian, k, whole_of(jacobian.size)), weights, power, scratch);
  }
  return sums;
}

void gram_matrix(const MatrixJacobian& jacobian, std::span<const double> weights,
                 const Execution& execution, std::vector<Entry>& entries) {
  std::vector<const Patch*> patches;
  double cost = 0;
  for (const Patch& patch : jacobian.patches) {
    patches.push_back(&patch);
    cost += static_cast<double>(patch.box.x.count * patch.box.y.count * patch.layers.size());
  }
  std::ranges::stable_sort(patches, {}, [](const Patch* patch) { return patch->box.x.first; });
  // One list for each patch, and one for the profiles: threads cannot change the order of the sums.
  std::vector<Products> parts(patches.size() + 1);
  const double patch_cost = 40 * cost / static_cast<double>(parts.size());
  parallel_for(parts.size(), patch_cost, execution, [&](std::size_t begin, std::size_t end) {
    PatchMultiplier multiplier(jacobian, weights);
    for (std::size_t k = begin; k < end; ++k) {
      if (k == 0) {
        add_profiles(parts[k], jacobian, weights);
      } else {
        multiplier.add(parts[k], std::span(patches).subspan(k - 1));
      }
    }
  });
  entries.clear();
  for (const Products& part : parts) {
    entries.insert(entries.end(), part.entries.begin(), part.entries.end());
  }
}

}  // namespace specsift
