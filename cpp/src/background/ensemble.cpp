#include "specsift/ensemble.hpp"

#include <algorithm>
#include <numeric>

#include "background/bases.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"
#include "support/random.hpp"

namespace specsift {
namespace {

// A member with its basis laid out on the channels.
struct Expanded {
  Expanded(const Ensemble& ensemble, const Ensemble::Member& member)
      : basis(make_basis(ensemble.basis, ensemble.x, member.knots, member.coefficients.size())),
        precision(BandMatrix(basis->width(), member.factor)) {
    require(
        member.coefficients.size() == basis->size() && precision.factor().size() == basis->size(),
        "a member of the ensemble does not fit its basis");
    curve = basis->curve(member.coefficients);
  }

  std::unique_ptr<LinearBasis> basis;
  BandCholesky precision;
  std::vector<double> curve;
};

std::vector<double> mean_curve(const Ensemble& ensemble) {
  require(ensemble.scale.size() == ensemble.x.size() &&
              (ensemble.mode.empty() || ensemble.mode.size() == ensemble.x.size()),
          "the ensemble needs a scale for each channel");
  std::vector<double> mean(ensemble.x.size());
  for (const Ensemble::Member& member : ensemble.members) {
    const std::vector<double> curve = Expanded(ensemble, member).curve;
    for (std::size_t i = 0; i < mean.size(); ++i) mean[i] += member.weight * curve[i];
  }
  return mean;
}

// Adds weight × d (dᵀ v).
void add_outer(std::span<double> sum, std::span<const double> d, std::span<const double> v,
               double weight) {
  const double along = weight * std::inner_product(d.begin(), d.end(), v.begin(), 0.0);
  for (std::size_t i = 0; i < d.size(); ++i) sum[i] += along * d[i];
}

}  // namespace

Ensemble::Moments Ensemble::moments() const {
  Moments result{std::vector<double>(x.size()), std::vector<double>(x.size()),
                 std::vector<double>(x.size())};
  double total = 0;
  for (const Member& member : members) {
    const Expanded expanded(*this, member);
    const std::vector<double> variances = expanded.basis->variances(expanded.precision.inverse());
    total += member.weight;
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double offset = expanded.curve[i] - result.mean[i];
      result.mean[i] += offset * (member.weight / total);
      result.between[i] += member.weight * offset * (expanded.curve[i] - result.mean[i]);
      result.within[i] += member.weight * variances[i];
    }
  }
  return result;
}

std::vector<double> Ensemble::multiply(std::span<const double> vectors) const {
  const std::size_t size = x.size();
  require(size > 0 && vectors.size() % size == 0, "each vector needs ", size, " values");
  const std::vector<double> mean = mean_curve(*this);
  std::vector<double> scaled(vectors.size());
  for (std::size_t k = 0; k < scaled.size(); ++k) scaled[k] = vectors[k] * scale[k % size];

  std::vector<double> result(vectors.size());
  for (const Member& member : members) {
    Expanded expanded(*this, member);
    for (std::size_t i = 0; i < size; ++i) expanded.curve[i] -= mean[i];
    for (std::size_t at = 0; at < scaled.size(); at += size) {
      const auto vector = std::span(scaled).subspan(at, size);
      const std::vector<double> own =
          expanded.basis->curve(expanded.precision.solve(expanded.basis->project(vector)));
      for (std::size_t i = 0; i < size; ++i) result[at + i] += member.weight * own[i];
      add_outer(std::span(result).subspan(at), expanded.curve, vector, member.weight);
    }
  }
  for (std::size_t at = 0; at < scaled.size(); at += size) {
    add_outer(std::span(result).subspan(at), mode, std::span(scaled).subspan(at), 1);
  }
  for (std::size_t k = 0; k < result.size(); ++k) result[k] *= scale[k % size];
  return result;
}

std::vector<double> Ensemble::draw(std::size_t count, std::uint64_t seed) const {
  require(!members.empty(), "the ensemble is empty");
  const std::vector<double> mean = mean_curve(*this);
  Random random(seed);
  std::vector<double> draws;
  draws.reserve(count * x.size());
  std::size_t member = 0;
  double covered = members[0].weight;
  for (std::size_t k = 0; k < count; ++k) {
    // Stratified, so that a few draws represent the members evenly.
    const double place = (static_cast<double>(k) + random.uniform()) / static_cast<double>(count);
    while (covered < place && member + 1 < members.size()) covered += members[++member].weight;
    const Expanded expanded(*this, members[member]);
    std::vector<double> normal(expanded.basis->size());
    std::ranges::generate(normal, [&] { return random.normal(); });
    const std::vector<double> own =
        expanded.basis->curve(expanded.precision.back_substitute(normal));
    const double along_mode = random.normal();
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double extra = mode.empty() ? 0 : along_mode * mode[i];
      draws.push_back(scale[i] * (own[i] + expanded.curve[i] - mean[i] + extra));
    }
  }
  return draws;
}

}  // namespace specsift
