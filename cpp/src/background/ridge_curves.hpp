// The background of a matrix: one smooth curve along each column plus one along each row.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "specsift/extents.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

/// The curves of one direction. Each is the continuum times a polyline, whose bends are penalised
/// as much as the data around them allow. Weights are inverse variances, and all positive.
class RidgeCurves {
 public:
  struct Layout {
    bool runs_along_x;
    std::size_t count;
    std::span<const double> continuum;  ///< Positive, for each channel along the curves.
    double spacing;                     ///< Of the polyline's nodes, in channels.
    std::size_t pooled;                 ///< So many curves on either side belong to the same ridge.
  };
  explicit RidgeCurves(const Layout& layout);

  /// values += factor × the curves
  void add_to(std::span<double> values, double factor, const Execution& execution) const;
  void set_weights(std::span<const double> weights, const Execution& execution);
  /// Moves what it can from the residuals into the curves.
  void absorb(std::span<double> residuals, std::span<const double> weights,
              const Execution& execution);

  /// The curves start as straight lines, which keeps the other direction's ridges out of them.
  void loosen();
  bool is_straight() const { return is_straight_; }
  /// One step of the stiffness towards its best evidence. The variances must be up to date.
  void adapt();

  void update_variances(const Execution& execution);
  double variance(std::size_t curve, std::size_t channel) const;
  void add_variances(std::span<double> values, const Execution& execution) const;
  /// The effective number of coefficients, as of the last variances.
  double freedom() const { return freedom_; }

 private:
  // So many curves lie side by side, node after node, and are solved together.
  static constexpr std::size_t lanes = 32;
  using Nodes = std::vector<double>;
  // A value for each channel, and the node before it that goes with that value.
  template <class Node>
  struct Part {
    const double* factors;
    Node* nodes;
  };
  class Factors;

  std::size_t index(std::size_t node, std::size_t curve) const {
    return (curve / lanes * nodes_ + node) * lanes + curve % lanes;
  }
  template <std::size_t N, class Value>
  void gather(const std::array<Part<double>, N>& parts, const Value& value,
              const Execution& execution) const;
  template <std::size_t N, class Value>
  void gather_columns(const std::array<Part<double>, N>& parts, const Value& value,
                      std::size_t begin, std::size_t end) const;
  template <std::size_t N, class Value>
  void gather_row(const std::array<Part<double>, N>& parts, const Value& value,
                  std::size_t curve) const;
  template <std::size_t N>
  void spread(const std::array<Part<const double>, N>& parts, double factor,
              std::span<double> values, const Execution& execution) const;
  template <class Work>
  void for_bundles(const Execution& execution, const Work& work) const;

  bool runs_along_x_;
  std::size_t count_;
  std::size_t length_;
  std::size_t nodes_;
  std::size_t pooled_;
  std::vector<std::size_t> starts_;  // The first channel from each node on.
  std::vector<std::size_t> node_before_;
  // What the nodes before and after add to each channel, and the products of those shares.
  std::array<std::vector<double>, 2> shares_;
  std::array<std::vector<double>, 3> products_;

  Nodes values_;
  Nodes steps_;
  std::array<Nodes, 2> information_;  // The diagonal, and the entries to the next node.
  std::array<Nodes, 2> covariance_;
  Nodes stiffness_;     // Of the bend at each node, over the curve's mean information.
  Nodes bend_freedom_;  // How far the data decide each bend, from 0 to 1.
  std::vector<double> mean_information_;
  std::vector<double> usual_stiffness_;  // For each curve.
  double freedom_;
  bool is_straight_ = true;
};

/// Fits both directions in turns, from where they are, and leaves the residuals in `z`. With
/// `adapt`, their stiffness takes a step in each turn.
void fit_ridges(RidgeCurves& along_x, RidgeCurves& along_y, std::span<double> z,
                std::span<const double> weights, int turns, bool adapt, const Execution& execution);

}  // namespace specsift
