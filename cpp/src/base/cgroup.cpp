#include "base/cgroup.hpp"

#include <algorithm>
#include <fstream>
#include <limits>
#include <sstream>
#include <vector>

namespace basisvoting {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

/// A folder that shows the groups from `top` downwards.
struct Mount {
  bool version2;
  std::string top, folder;
};

bool lists_memory(const std::string& controllers) {
  return ("," + controllers + ",").find(",memory,") != std::string::npos;
}

std::vector<Mount> mounts(const std::string& root) {
  // The usual places come first, for a sandbox that hides its mounts.
  std::vector<Mount> found{{true, "", "/sys/fs/cgroup"}, {false, "", "/sys/fs/cgroup/memory"}};
  std::ifstream table(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(table, line);) {
    std::istringstream fields(line);
    std::string skipped, top, folder, type, options;
    fields >> skipped >> skipped >> skipped >> top >> folder;
    while (fields >> skipped && skipped != "-") continue;
    fields >> type >> skipped >> options;
    if (type == "cgroup2" || (type == "cgroup" && lists_memory(options))) {
      found.push_back({type == "cgroup2", top == "/" ? "" : top, folder});
    }
  }
  return found;
}

/// The group of this process, or "" for the topmost.
std::string own_group(const std::string& root, bool version2) {
  std::ifstream table(root + "/proc/self/cgroup");
  std::string id, controllers, group;
  while (std::getline(table, id, ':') && std::getline(table, controllers, ':') &&
         std::getline(table, group)) {
    if (version2 ? controllers.empty() : lists_memory(controllers)) return group;
  }
  return "";
}

double lowest_limit(const std::string& root, const Mount& mount) {
  std::string group = own_group(root, mount.version2) + "/";
  if (group.rfind(mount.top + "/", 0) != 0) return kUnlimited;
  group.erase(0, mount.top.size());
  const char* file = mount.version2 ? "/memory.max" : "/memory.limit_in_bytes";
  double lowest = kUnlimited;
  // Slurm limits the job, and runs the process in a group some levels below it.
  while (!group.empty()) {
    group.erase(group.rfind('/'));
    double limit = 0;
    if (std::ifstream(root + mount.folder + group + file) >> limit && limit > 0) {
      lowest = std::min(lowest, limit);
    }
  }
  return lowest;
}

}  // namespace

double cgroup_memory_limit(const std::string& root) {
  double lowest = kUnlimited;
  for (const Mount& mount : mounts(root)) lowest = std::min(lowest, lowest_limit(root, mount));
  return lowest;
}

}  // namespace basisvoting
