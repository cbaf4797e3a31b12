// Threads live for one call. There is no pool, so a fork has nothing to break.
#include "support/threads.hpp"

#include <algorithm>
#include <atomic>
#include <charconv>
#include <cstdlib>
#include <exception>
#include <mutex>
#include <string_view>
#include <system_error>
#include <thread>
#include <vector>

#ifdef __linux__
#include <sched.h>
#endif

#include "support/errors.hpp"

namespace specsift {
namespace {

// A piece of this many operations takes several times as long as starting a thread.
constexpr double piece_cost = 2e6;

int usable_cores() {
#ifdef __linux__
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

// Concurrent calls share the default budget, so threads do not multiply under a caller's pool.
class ThreadClaim {
 public:
  ThreadClaim(int requested, std::size_t pieces) {
    const int allowed = requested > 0 ? requested : std::max(1, default_threads() - busy().load());
    count_ = static_cast<int>(std::min(static_cast<std::size_t>(allowed), pieces));
    busy() += count_;
  }
  ThreadClaim(const ThreadClaim&) = delete;
  ThreadClaim& operator=(const ThreadClaim&) = delete;
  ~ThreadClaim() { busy() -= count_; }

  int count() const { return count_; }

 private:
  static std::atomic<int>& busy() {
    static std::atomic<int> threads{0};
    return threads;
  }

  int count_;
};

}  // namespace

int default_threads() {
  const char* setting = std::getenv("SPECSIFT_NUM_THREADS");
  if (setting == nullptr || *setting == '\0') return usable_cores();
  const std::string_view text(setting);
  int threads = 0;
  const auto parsed = std::from_chars(text.begin(), text.end(), threads);
  require(parsed.ptr == text.end() && threads > 0,
          "SPECSIFT_NUM_THREADS must be a positive whole number, not '", text, "'");
  return threads;
}

Execution part_of(const Execution& whole, std::size_t part, std::size_t parts) {
  if (!whole.progress) return whole;
  return {.threads = whole.threads, .progress = [&whole, part, parts](double share) {
            whole.report((static_cast<double>(part) + share) / static_cast<double>(parts));
          }};
}

void parallel_for(std::size_t count, double item_cost, const Execution& execution,
                  const std::function<void(std::size_t, std::size_t)>& work) {
  const auto piece = static_cast<std::size_t>(1 + piece_cost / std::max(item_cost, 1.0));
  if (count <= piece) {
    work(0, count);
    return;
  }

  std::atomic<std::size_t> next{0};
  std::exception_ptr failure;
  std::mutex failure_mutex;
  const auto take_pieces = [&](bool is_caller) {
    try {
      for (auto begin = next.fetch_add(piece); begin < count; begin = next.fetch_add(piece)) {
        if (is_caller) execution.report(static_cast<double>(begin) / static_cast<double>(count));
        work(begin, std::min(begin + piece, count));
      }
    } catch (...) {
      next = count;
      const std::scoped_lock lock(failure_mutex);
      if (!failure) failure = std::current_exception();
    }
  };

  const ThreadClaim claim(execution.threads, (count + piece - 1) / piece);
  std::vector<std::thread> helpers;
  helpers.reserve(claim.count());
  for (int started = 1; started < claim.count(); ++started) {
    try {
      helpers.emplace_back(take_pieces, false);
    } catch (const std::system_error&) {
      break;  // The system has no thread to spare; those that run take all the pieces.
    }
  }
  take_pieces(true);
  for (auto& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace specsift
