#include "compat/boundary.hpp"

#include <cstdio>
#include <mutex>
#include <new>
#include <set>
#include <string>

namespace specsift::compat {
namespace {

constexpr const char* out_of_memory = "there is not enough memory";

const char*& thread_error() {
  thread_local const char* message = nullptr;
  return message;
}

// A message must outlive any caller. It names the bad value, so there could be no end to them.
const char* make_static(const char* text) noexcept {
  constexpr std::size_t most_messages = 4096;
  try {
    static std::mutex mutex;
    static auto* const messages = new std::set<std::string>;
    const std::scoped_lock lock(mutex);
    if (messages->size() >= most_messages && !messages->contains(text))
      return "an argument is invalid";
    return messages->insert(text).first->c_str();
  } catch (...) {
    return out_of_memory;
  }
}

}  // namespace

char* note_outcome(bool failed) noexcept {
  const char* message = nullptr;
  try {
    if (failed) throw;
  } catch (const std::bad_alloc&) {
    message = out_of_memory;
  } catch (const std::length_error&) {
    message = out_of_memory;
  } catch (const std::exception& error) {
    message = make_static(error.what());
  } catch (...) {
    message = "an unknown error occurred";
  }
  // The original's prototypes have no const.
  return const_cast<char*>(thread_error() = message);
}

const char* last_error() noexcept { return thread_error(); }

void print_failure(const char* method, const char* message) noexcept {
  if (message != nullptr) std::fprintf(stderr, "Error in <%s>: %s\n", method, message);
}

Extents checked_extents(std::initializer_list<int> sizes) {
  constexpr double most_cells = 0x1p40;
  double cells = 1;
  for (const int size : sizes) {
    require(size > 0, "a size must be positive, not ", size);
    cells *= size;
  }
  if (cells > most_cells) throw std::bad_alloc();
  return {sizes.begin(), sizes.end()};
}

}  // namespace specsift::compat
