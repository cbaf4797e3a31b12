// Threads live for one call. There is no pool, so a fork has nothing to break.
#include "support/threads.hpp"

#include <algorithm>
#include <atomic>
#include <cfenv>
#include <charconv>
#include <chrono>
#include <cstdlib>
#include <exception>
#include <future>
#include <mutex>
#include <string_view>
#include <system_error>
#include <thread>
#include <vector>

#ifndef _WIN32
#include <pthread.h>
#endif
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
#ifndef _WIN32
    // The parent's other threads do not exist in a child.
    [[maybe_unused]] static const int failed =
        pthread_atfork(nullptr, nullptr, [] { threads = 0; });
#endif
    return threads;
  }

  int count_;
};

std::size_t items_per_piece(double item_cost) {
  return static_cast<std::size_t>(1 + piece_cost / std::max(item_cost, 1.0));
}

// The first exception of any thread, which stops the others.
class Failure {
 public:
  template <class Call>
  void watch(const Call& call) {
    try {
      call();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (!first_) first_ = std::current_exception();
      happened_ = true;
    }
  }
  bool happened() const { return happened_; }
  void rethrow() const {
    if (happened_) std::rethrow_exception(first_);
  }

 private:
  std::mutex mutex_;
  std::exception_ptr first_;
  std::atomic<bool> happened_{false};
};

}  // namespace

int default_threads() {
  const char* setting = std::getenv("SPECSIFT_NUM_THREADS");
  if (setting == nullptr || *setting == '\0') return usable_cores();
  const std::string_view text(setting);
  int threads = 0;
  const auto parsed = std::from_chars(setting, setting + text.size(), threads);
  require(parsed.ptr == setting + text.size() && threads > 0,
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
  if (count <= items_per_piece(item_cost)) {
    work(0, count);
    return;
  }
  parallel_for(count, item_cost, execution,
               [&](std::size_t begin, std::size_t end, const Execution&) { work(begin, end); });
}

void parallel_for(std::size_t count, double item_cost, const Execution& execution,
                  const std::function<void(std::size_t, std::size_t, const Execution&)>& work) {
  const std::size_t piece = items_per_piece(item_cost);
  const Execution brief{.threads = 1, .progress = {}};
  if (count <= piece) {
    work(0, count, count == 1 ? execution : brief);
    return;
  }

  std::atomic<std::size_t> next{0};
  Failure failure;
  double done = 0;  // As the calling thread last reported it.
  const auto take_pieces = [&](bool is_caller) {
    std::size_t begin = 0;
    const Execution within{.threads = 1, .progress = [&](double share) {
                             failure.rethrow();
                             if (!is_caller) return;
                             done =
                                 (static_cast<double>(begin) + share) / static_cast<double>(count);
                             execution.report(done);
                           }};
    failure.watch([&] {
      while ((begin = next.fetch_add(piece)) < count) {
        within.report(0);
        work(begin, std::min(begin + piece, count), piece == 1 ? within : brief);
      }
    });
  };

  const ThreadClaim claim(execution.threads, (count + piece - 1) / piece);
  // On Windows a new thread does not inherit how the processor rounds.
  std::fenv_t rounding;
  std::fegetenv(&rounding);
  const auto help = [&] {
    std::fesetenv(&rounding);
    take_pieces(false);
  };
  std::vector<std::future<void>> helpers;
  helpers.reserve(claim.count());
  for (int started = 1; started < claim.count(); ++started) {
    try {
      helpers.push_back(std::async(std::launch::async, help));
    } catch (const std::system_error&) {
      break;  // The system has no thread to spare; those that run take all the pieces.
    }
  }
  take_pieces(true);
  for (const auto& helper : helpers) {
    while (helper.wait_for(std::chrono::milliseconds(100)) == std::future_status::timeout) {
      if (!failure.happened()) failure.watch([&] { execution.report(done); });
    }
  }
  failure.rethrow();
}

}  // namespace specsift
