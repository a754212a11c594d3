// The one place that starts threads, and the polling that lets a caller stop a long call.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <vector>

#include "basisvoting/options.hpp"

namespace basisvoting {

/// Applies an Execution to the calling thread for the length of one public call.
class ExecutionScope {
 public:
  explicit ExecutionScope(const Execution& execution);
  ~ExecutionScope();
  ExecutionScope(const ExecutionScope&) = delete;
  ExecutionScope& operator=(const ExecutionScope&) = delete;

 private:
  friend int thread_count();
  friend void poll_interrupt();

  const Execution& execution_;
  ExecutionScope* outer_;
  int threads_;
  std::atomic<bool> stopped_{false};
  std::chrono::steady_clock::time_point last_poll_;
};

/// How many threads parallel_for would use here: 1 inside another parallel_for.
int thread_count();

/// Throws Interrupted if the caller asked to stop. Cheap enough to call every few microseconds.
void poll_interrupt();

/// Runs body(task, worker) for each task in [0, tasks), with worker in [0, thread_count()).
/// The first exception stops the rest and is rethrown on the calling thread.
void parallel_for(Index tasks, const std::function<void(Index task, int worker)>& body);

/// Runs body(begin, size) over [0, total) in pieces of `piece`.
void parallel_pieces(Index total, Index piece, const std::function<void(Index, Index)>& body);

/// std::sort of a vector that may be long enough for a caller to want it stopped.
template <class T, class Less>
void interruptible_sort(std::vector<T>& values, Less less) {
  unsigned comparisons = 0;
  std::sort(values.begin(), values.end(), [&](const T& a, const T& b) {
    if (++comparisons % (1u << 20) == 0) poll_interrupt();
    return less(a, b);
  });
}

inline Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }

}  // namespace basisvoting
