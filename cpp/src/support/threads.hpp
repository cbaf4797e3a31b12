#pragma once

#include <cstddef>
#include <functional>

#include "specsift/runtime.hpp"

namespace specsift {

/// Calls work(begin, end) on pieces that cover [0, count), on several threads if that pays.
/// `item_cost` is the rough number of arithmetic operations for one item.
void parallel_for(std::size_t count, double item_cost, const Execution& execution,
                  const std::function<void(std::size_t, std::size_t)>& work);

/// The same for items that may take long. A piece of one item gets an execution to report to,
/// which throws if the job has failed or is cancelled; pieces of several are short.
void parallel_for(std::size_t count, double item_cost, const Execution& execution,
                  const std::function<void(std::size_t, std::size_t, const Execution&)>& work);

/// The execution of one of several equal parts of a job, which must outlive it.
Execution part_of(const Execution& whole, std::size_t part, std::size_t parts);

/// For a step that can be cancelled, but adds nothing to the progress. `whole` must outlive it.
inline Execution standing_at(const Execution& whole, double share) {
  return {.threads = whole.threads, .progress = [&whole, share](double) { whole.report(share); }};
}

/// For work whose progress its caller reports.
inline Execution quietly(const Execution& execution) {
  return {.threads = execution.threads, .progress = {}};
}

}  // namespace specsift
