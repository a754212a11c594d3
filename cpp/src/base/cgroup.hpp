// The memory limit that Linux's control groups put on this process.
#pragma once

#include <string>

namespace basisvoting {

/// The lowest limit, in bytes, of the process's groups and their ancestors; infinite if there is
/// none. `root` stands for "/".
double cgroup_memory_limit(const std::string& root = "");

}  // namespace basisvoting
