#include "decompose/search.hpp"

#include <algorithm>
#include <utility>

#include "decompose/starts.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// Two peaks together can win where neither does alone.
constexpr std::size_t look_ahead = 2;
// A smaller fall in BIC is the same optimum, found a little better.
constexpr double new_optimum = 0.5;
// The rough fits are converged to well within this difference in BIC.
constexpr double near_rival = 10;
// The search goes on from this many variants of each size, unless one is so far behind the best.
constexpr std::size_t leading_variants = 2;
constexpr double hopeless = 30;

}  // namespace

Search::Search(const Family& family, int max_peaks, int explore_to, const Execution& execution)
    : family_(&family), execution_(&execution), explore_to_(explore_to) {
  require(max_peaks >= 1, "max_peaks must be at least 1, not ", max_peaks);
  require(explore_to >= 0, "explore_to must not be negative");
  // With fewer than two channels to a parameter, BIC rewards a fit that goes through the noise.
  std::size_t most = 1;
  while (std::cmp_less(most, max_peaks) &&
         2 * family.parameter_count(most + 1) <= family.window().used_count) {
    ++most;
  }
  entries_.resize(most + 1);
  try_starts({family.bare()});
}

void Search::try_starts(const std::vector<Lines>& starts) {
  if (starts.empty()) return;
  std::vector<Trial> found(starts.size());
  const auto parameters = static_cast<double>(family_->parameter_count(starts.back().peaks.size()));
  const double cost = 20 * static_cast<double>(family_->window().size()) * square(parameters);
  const auto work = [&](std::size_t begin, std::size_t end, const Execution& within) {
    Fitter workspace;
    for (auto k = begin; k < end; ++k) {
      found[k] = family_->fit(starts[k], enough_to_rank, workspace, within);
    }
  };
  steady().report(0);
  parallel_for(starts.size(), cost, steady(), work);
  std::ranges::stable_sort(found, {}, &Trial::bic);
  for (Trial& trial : found) enter(std::move(trial));
}

void Search::enter(Trial trial) {
  std::vector<Entry>& rivals = entries_[trial.lines.peaks.size()];
  const std::size_t variant = family_->variant_of(trial.lines);
  auto own = std::ranges::find(rivals, variant, &Entry::variant);
  if (own == rivals.end()) own = rivals.insert(own, Entry{.trial = {}, .variant = variant});
  if (trial.bic < own->trial.bic - new_optimum) own->vary = own->grow = own->shrink = true;
  if (trial.bic < own->trial.bic) own->trial = std::move(trial);
  std::ranges::stable_sort(rivals, {}, [](const Entry& entry) { return entry.trial.bic; });
}

void Search::move_until_settled() {
  while (advance() || shrink()) {
  }
}

std::vector<Trial> Search::finish() {
  const double lowest = lowest_bic(winner());
  Fitter workspace;
  std::vector<Trial> best(entries_.size());
  for (std::size_t size = 0; size < best.size(); ++size) {
    if (entries_[size].empty()) continue;
    Trial& trial = entries_[size].front().trial;
    if (trial.bic < lowest + near_rival) {
      trial = family_->fit(trial.lines, polished, workspace, steady());
    }
    best[size] = trial;
  }
  return best;
}

double Search::lowest_bic(std::size_t size) const {
  return entries_[size].empty() ? unlimited : entries_[size].front().trial.bic;
}

std::size_t Search::winner() const {
  std::size_t best = 0;
  for (std::size_t size = 1; size < entries_.size(); ++size) {
    if (lowest_bic(size) < lowest_bic(best)) best = size;
  }
  return best;
}

const Trial* Search::take_due(std::size_t size, bool Entry::* move) {
  for (Entry& entry :
       std::span(entries_[size]).first(std::min(leading_variants, entries_[size].size()))) {
    if (entry.trial.bic > lowest_bic(size) + hopeless) break;
    if (std::exchange(entry.*move, false)) return &entry.trial;
  }
  return nullptr;
}

std::size_t Search::horizon() const {
  return std::min(std::max(winner() + look_ahead, explore_to_), most_peaks());
}

// Each size settles its variant before it grows.
bool Search::advance() {
  for (std::size_t size = 0; size <= horizon(); ++size) {
    if (const Trial* trial = take_due(size, &Entry::vary)) {
      try_starts(family_->variations(trial->lines));
      return true;
    }
    if (const Trial* trial = size < horizon() ? take_due(size, &Entry::grow) : nullptr) {
      try_starts(family_->with_one_more(*trial));
      return true;
    }
  }
  return false;
}

bool Search::shrink() {
  for (std::size_t size = horizon(); size >= std::max<std::size_t>(winner(), 2); --size) {
    if (const Trial* trial = take_due(size, &Entry::shrink)) {
      try_starts(with_one_fewer(trial->lines));
      return true;
    }
  }
  return false;
}

Execution Search::steady() const {
  const auto reached =
      std::ranges::count_if(entries_, [](const auto& rivals) { return !rivals.empty(); });
  return standing_at(*execution_,
                     static_cast<double>(reached) / static_cast<double>(entries_.size() + 1));
}

}  // namespace specsift
