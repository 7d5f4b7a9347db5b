#include "harness/sweep/manycore_module.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/file.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <filesystem>

#include "harness/probes/environment.h"
#include "runtime/base/parallel.h"

namespace locklab {
namespace {

namespace fs = std::filesystem;

constexpr const char* kLibraryName = "liblocklab-manycore.so";
constexpr const char* kBuildTarget = "locklab_manycore";

// Standard output may be carrying results, so the build writes to standard error.
bool run_build(const fs::path& folder) {
  std::array<std::string, 7> words{"cmake",
                                   "--build",
                                   folder,
                                   "--target",
                                   kBuildTarget,
                                   "--parallel",
                                   std::to_string(available_threads())};
  std::array<char*, words.size() + 1> arguments{};
  std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  pid_t child = 0;
  const int error = posix_spawnp(&child, "cmake", &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  int status = -1;
  while (error == 0 && waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  return status == 0;
}

void build_if_stale() {
  std::error_code absent;
  const fs::path program = fs::read_symlink("/proc/self/exe", absent);
  const fs::path folder = program.parent_path();
  if (absent || !fs::exists(folder / "CMakeCache.txt", absent)) return;
  // A project that only links an installed locklab has no such file.
  if (!fs::exists(folder / "locklab-manycore.stamp", absent)) return;
  // Programs that are started together take turns, with each other and with the scripts.
  const int turn = open(folder.c_str(), O_RDONLY | O_CLOEXEC);
  flock(turn, LOCK_EX);
  const bool fresh = fs::last_write_time(folder / "locklab-manycore.stamp", absent) >=
                     fs::last_write_time(program, absent);
  const bool built = fresh || run_build(folder);
  close(turn);
  if (!built)
    throw RunFailed(fmt::format("could not build the manycore engine in {}", folder.string()));
}

const ManycoreModule& load_module() {
  build_if_stale();
  void* const library = dlopen(kLibraryName, RTLD_NOW | RTLD_LOCAL);
  const auto* module = library == nullptr
                           ? nullptr
                           : static_cast<const ManycoreModule*>(dlsym(library, kManycoreSymbol));
  if (module == nullptr) {
    throw RunFailed(fmt::format(
        "cannot load the manycore engine ({}); build the target {}, or install locklab again",
        dlerror(), kBuildTarget));  // NOLINT(concurrency-mt-unsafe)
  }
  if (std::string_view(module->commit()) != build_facts().commit) {
    throw RunFailed(fmt::format(
        "{} is from locklab's commit {}, and this program from {}; build the program again",
        kLibraryName, module->commit(), build_facts().commit));
  }
  return *module;
}

}  // namespace

const ManycoreModule& prepare_manycore() {
  static const ManycoreModule& module = load_module();
  return module;
}

}  // namespace locklab
