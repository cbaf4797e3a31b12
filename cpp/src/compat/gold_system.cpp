#include "compat/gold_system.hpp"

#include <algorithm>

#include "kernels/compiler.hpp"

namespace specsift::compat {

GoldSystem::GoldSystem(const Extents& extents, const Grid& response, bool two_sided, int threads)
    : extents_(extents), index_(extents) {
  const PeakResponse peak{.values = response.values, .extents = response.extents};
  std::vector<Tap> taps = taps_of(peak);
  require(!taps.empty(), "the response is zero everywhere");
  centre_ = centre_of(peak);
  for (Tap& tap : taps) {
    sum_ += tap.weight;
    tap.offset = tap.offset + centre_;
    for (std::size_t k = 0; k < 3; ++k) last_[k] = std::max(last_[k], tap.offset[k]);
  }
  // The far tail of a response as long as the spectrum changes no sum, and its products are slow.
  const auto size = [](const Tap& tap) { return std::abs(tap.weight); };
  const double largest = size(std::ranges::max(taps, {}, size));
  std::erase_if(taps, [&](const Tap& tap) { return size(tap) < 1e-60 * largest; });

  if (two_sided) origin_ = last_;
  const Cell room = index_.size() + origin_ + last_;
  blur_ = std::make_unique<Convolution>(Extents(room.begin(), room.end()), taps, threads);
}

Field GoldSystem::field_of(std::span<const double> values) const {
  Field field = blur_->make_field();
  index_.for_rows([&](const Cell& row) {
    std::copy_n(&values[index_(row)], index_.size()[2], &field[blur_->place(origin_ + row)]);
  });
  return field;
}

std::vector<double> GoldSystem::values_of(const Field& field, const Cell& shift) const {
  std::vector<double> values(cell_count(extents_));
  index_.for_rows([&](const Cell& row) {
    std::copy_n(&field[blur_->place(origin_ + row + shift)], index_.size()[2],
                &values[index_(row)]);
  });
  return values;
}

Field GoldSystem::right_side(std::span<const double> data, int products) {
  Field field;
  blur_->adjoint(field_of(data), field);
  if (products == 2) blur_->normal(field, field);
  return field_of(values_of(field));
}

Field GoldSystem::flat_start() const {
  return field_of(std::vector<double>(cell_count(extents_), 1));
}

Step GoldSystem::step_with_cut_offs(Field right_side, int products) {
  const Step step = gold_step(*blur_, right_side, products);
  return [step, right_side = std::move(right_side), next = Field()](Field& solution) mutable {
    next = solution;
    step(next);
    SPECSIFT_INDEPENDENT
    for (std::size_t i = 0; i < solution.size(); ++i) {
      const double updated = next[i];
      const double kept = solution[i] > cut_off ? updated : solution[i];
      solution[i] = right_side[i] > cut_off ? kept : 0;
    }
  };
}

// D7, K6: the move is cyclic, so the top unknowns reappear in the bottom channels.
void GoldSystem::write_back(const Field& solution, double factor, std::span<double> result) const {
  const Cell& size = index_.size();
  index_.for_rows([&](const Cell& row) {
    const double* source = &solution[blur_->place(origin_ + row)];
    double* target =
        &result[index_({(row[0] + centre_[0]) % size[0], (row[1] + centre_[1]) % size[1], 0})];
    std::transform(source, source + size[2], target, [=](double value) { return factor * value; });
    std::rotate(target, target + size[2] - centre_[2] % size[2], target + size[2]);
  });
}

}  // namespace specsift::compat
