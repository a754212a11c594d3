// The memory limit, read from imitations of /proc and /sys.
#include <cmath>
#include <filesystem>
#include <fstream>
#include <map>
#include <random>

#include "base/cgroup.hpp"
#include "check.h"

namespace {

namespace fs = std::filesystem;

double limit_with(const std::map<std::string, std::string>& files) {
  const fs::path root =
      fs::temp_directory_path() / ("basisvoting-" + std::to_string(std::random_device()()));
  for (const auto& [name, text] : files) {
    fs::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  }
  const double limit = basisvoting::cgroup_memory_limit(root.string());
  fs::remove_all(root);
  return limit;
}

void test_a_slurm_job_in_version_2() {
  CHECK(limit_with({{"proc/self/cgroup", "0::/slurm/job_7/step_0/task_0"},
                    {"sys/fs/cgroup/slurm/memory.max", "9000"},
                    {"sys/fs/cgroup/slurm/job_6/memory.max", "1000"},
                    {"sys/fs/cgroup/slurm/job_7/memory.max", "4000"},
                    {"sys/fs/cgroup/slurm/job_7/step_0/task_0/memory.max", "max"}}) == 4000);
}

void test_a_slurm_job_in_version_1() {
  CHECK(
      limit_with({{"proc/self/cgroup", "5:cpu,cpuacct:/other\n4:blkio,memory:/job_7/step_0\n0::/"},
                  {"sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712"},
                  {"sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1000"},
                  {"sys/fs/cgroup/memory/job_7/memory.limit_in_bytes", "4000"}}) == 4000);
}

void test_a_container_sees_its_own_group_at_the_top() {
  CHECK(limit_with({{"proc/self/cgroup", "0::/"}, {"sys/fs/cgroup/memory.max", "4000"}}) == 4000);
  CHECK(limit_with({{"sys/fs/cgroup/memory/memory.limit_in_bytes", "4000"}}) == 4000);
}

void test_part_of_the_tree_mounted_elsewhere() {
  CHECK(limit_with({{"proc/self/cgroup", "4:memory:/docker/ab/job"},
                    {"proc/self/mountinfo",
                     "35 32 0:33 /docker/a /others rw - cgroup cgroup rw,memory\n"
                     "36 32 0:33 /docker/ab /groups rw shared:9 - cgroup cgroup rw,memory"},
                    {"others/memory.limit_in_bytes", "1000"},
                    {"groups/memory.limit_in_bytes", "9000"},
                    {"groups/job/memory.limit_in_bytes", "4000"}}) == 4000);
}

void test_no_limit() {
  CHECK(std::isinf(limit_with({})));
  CHECK(
      std::isinf(limit_with({{"proc/self/cgroup", "0::/"}, {"sys/fs/cgroup/memory.max", "max"}})));
}

}  // namespace

int main() {
  test_a_slurm_job_in_version_2();
  test_a_slurm_job_in_version_1();
  test_a_container_sees_its_own_group_at_the_top();
  test_part_of_the_tree_mounted_elsewhere();
  test_no_limit();
  return failures;
}
