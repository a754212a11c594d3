// The one place that starts threads, and the polling that lets a caller stop a long call.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "basisvoting/options.hpp"

namespace basisvoting {

class Stage;

/// Applies an Execution to the calling thread for the length of one public call.
class ExecutionScope {
 public:
  explicit ExecutionScope(const Execution& execution);
  ~ExecutionScope();
  ExecutionScope(const ExecutionScope&) = delete;
  ExecutionScope& operator=(const ExecutionScope&) = delete;

 private:
  friend class Stage;
  friend int thread_count();
  friend void poll_interrupt();

  const Execution& execution_;
  ExecutionScope* outer_;
  int threads_;
  std::atomic<bool> stopped_{false};
  std::chrono::steady_clock::time_point last_poll_;
  const Stage* stage_ = nullptr;
};

/// While it lives, it is what Execution::progress is told. Any thread may advance it.
class Stage {
 public:
  explicit Stage(std::string name, Index total = 0);
  /// Counts for the enclosing stage, unless that has a count of its own.
  explicit Stage(Index total) : Stage({}, total) {}
  ~Stage();

  void advance(Index steps) { done_ += steps; }

 private:
  friend void poll_interrupt();

  std::string name_;
  Index total_;
  std::atomic<Index> done_{0};
  /// Null if it is not shown.
  ExecutionScope* scope_ = nullptr;
  const Stage* outer_ = nullptr;
};

/// While it lives, work of a few milliseconds stays on one thread: on a busy machine, waiting for
/// a team takes longer than that.
class SerialIfSmall {
 public:
  explicit SerialIfSmall(double multiplications);
  ~SerialIfSmall();
  SerialIfSmall(const SerialIfSmall&) = delete;
  SerialIfSmall& operator=(const SerialIfSmall&) = delete;

 private:
  bool was_serial_;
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

/// Waits for another thread's long work without going deaf to an interruption.
inline std::unique_lock<std::timed_mutex> interruptible_lock(std::timed_mutex& mutex) {
  std::unique_lock lock(mutex, std::defer_lock);
  while (!lock.try_lock_for(std::chrono::milliseconds(50))) poll_interrupt();
  return lock;
}

inline Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }

}  // namespace basisvoting
