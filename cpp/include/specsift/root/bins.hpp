// The contents of a ROOT histogram as an array, and back. It is compiled against the user's ROOT.
#pragma once

#include <TArrayD.h>
#include <TArrayF.h>
#include <TAxis.h>
#include <TH1.h>
#include <TList.h>
#include <TString.h>

#include <array>
#include <cstddef>
#include <vector>

namespace specsift::root {

/// A copy of a box of bins, indexed [x][y][z]. The histogram must outlive it.
class Bins {
 public:
  /// The bins in the axes' ranges, which may include the flow bins.
  static Bins in_range(const TH1& hist) { return {hist, true}; }
  /// All but the flow bins.
  static Bins whole(const TH1& hist) { return {hist, false}; }
  Bins(const Bins&) = delete;
  Bins& operator=(const Bins&) = delete;
  ~Bins() = default;

  int first(std::size_t axis) const { return first_[axis]; }
  int size(std::size_t axis) const { return size_[axis]; }
  /// The centre of the bin that is `index` bins after the first.
  double centre(std::size_t axis, int index) const {
    return axes_[axis]->GetBinCenter(first_[axis] + index);
  }

  std::vector<double>& values() { return values_; }
  double** matrix() { return rows_.data(); }
  double*** cube() { return planes_.data(); }

  /// A histogram of the same class that holds the values, and 0 outside the box. As with
  /// `TH1::Clone`, the current directory or else the caller owns it.
  TH1* to_background() {
    auto* result = static_cast<TH1*>(hist_->Clone(TString(hist_->GetName()) + "_background"));
    result->Reset();
    result->GetListOfFunctions()->Delete();
    const auto store = [&](auto* cells) {
      for_each_bin([&](int bin, double value) { cells[bin] = value; });
    };
    if (!with_cells(*result, store)) {
      for_each_bin([&](int bin, double value) { result->SetBinContent(bin, value); });
    }
    result->SetEntries(static_cast<double>(values_.size()));
    return result;
  }

 private:
  Bins(const TH1& hist, bool ranged)
      : hist_(&hist), axes_{hist.GetXaxis(), hist.GetYaxis(), hist.GetZaxis()} {
    const auto rank = static_cast<std::size_t>(hist.GetDimension());
    for (std::size_t k = 0; k < rank; ++k) {
      first_[k] = ranged ? axes_[k]->GetFirst() : 1;
      size_[k] = (ranged ? axes_[k]->GetLast() : axes_[k]->GetNbins()) - first_[k] + 1;
    }
    values_.resize(static_cast<std::size_t>(size_[0]) * size_[1] * size_[2]);
    const auto load = [&](const auto* cells) {
      for_each_bin([&](int bin, double& value) { value = cells[bin]; });
    };
    if (!with_cells(hist, load)) {
      for_each_bin([&](int bin, double& value) { value = hist.GetBinContent(bin); });
    }
    for (std::size_t at = 0; at < values_.size(); at += size_[rank - 1]) {
      rows_.push_back(&values_[at]);
    }
    for (std::size_t at = 0; at < rows_.size(); at += size_[1]) planes_.push_back(&rows_[at]);
  }

  // Calls use(the histogram's own memory) for the usual classes, which spares a virtual call for
  // each bin. A derived class, such as a profile, may hold something other than its contents.
  template <class Use>
  static bool with_cells(const TH1& hist, const Use& use) {
    const TString name = hist.ClassName();
    if (name.Length() != 4 || !name.BeginsWith("TH") || hist.GetBuffer() != nullptr) return false;
    const auto* doubles = dynamic_cast<const TArrayD*>(&hist);
    const auto* floats = name.EndsWith("F") ? dynamic_cast<const TArrayF*>(&hist) : nullptr;
    if (doubles != nullptr) use(doubles->fArray);
    if (floats != nullptr) use(floats->fArray);
    return doubles != nullptr || floats != nullptr;
  }

  // Calls visit(ROOT's global bin number, its entry of `values_`).
  template <class Visit>
  void for_each_bin(const Visit& visit) {
    const int step_y = axes_[0]->GetNbins() + 2;
    const int step_z = step_y * (axes_[1]->GetNbins() + 2);
    const auto [size_x, size_y, size_z] = size_;
    const int corner = first_[0] + step_y * first_[1] + step_z * first_[2];
    double* value = values_.data();
    for (int x = 0; x < size_x; ++x) {
      for (int y = 0; y < size_y; ++y) {
        for (int z = 0; z < size_z; ++z) visit(corner + x + step_y * y + step_z * z, *value++);
      }
    }
  }

  const TH1* hist_;
  std::array<const TAxis*, 3> axes_;
  std::array<int, 3> first_{};
  std::array<int, 3> size_{1, 1, 1};
  std::vector<double> values_;
  std::vector<double*> rows_;
  std::vector<double**> planes_;
};

}  // namespace specsift::root
