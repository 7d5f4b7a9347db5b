#include "harness/report/figures/gnuplot.h"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "harness/report/common/escape.h"
#include "harness/report/common/files.h"

namespace locklab {
namespace {

// Unlike a pipe, it cannot fill up and leave each process waiting for the other.
OpenFile memory_file(const char* name) { return {::memfd_create(name, MFD_CLOEXEC), name}; }

pid_t spawn_gnuplot(const OpenFile& input, const OpenFile& errors,
                    const std::filesystem::path& folder) {
  posix_spawn_file_actions_t actions;
  ::posix_spawn_file_actions_init(&actions);
  ::posix_spawn_file_actions_adddup2(&actions, input.descriptor(), STDIN_FILENO);
  ::posix_spawn_file_actions_adddup2(&actions, errors.descriptor(), STDOUT_FILENO);
  ::posix_spawn_file_actions_adddup2(&actions, errors.descriptor(), STDERR_FILENO);
  ::posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  std::string program = "gnuplot";
  std::string option = "--default-settings";
  const std::array<char*, 3> arguments{program.data(), option.data(), nullptr};
  pid_t child = 0;
  const int error =
      ::posix_spawnp(&child, program.c_str(), &actions, nullptr, arguments.data(), environ);
  ::posix_spawn_file_actions_destroy(&actions);
  if (error == ENOENT) throw GnuplotFailed("gnuplot is not installed.");
  if (error != 0) throw std::system_error(error, std::generic_category(), program);
  return child;
}

bool exits_cleanly(pid_t child) {
  int status = 0;
  while (::waitpid(child, &status, 0) < 0) {
    if (errno != EINTR) throw std::system_error(errno, std::generic_category(), "waitpid");
  }
  return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

}  // namespace

void run_gnuplot(std::string_view script, const std::filesystem::path& working_folder) try {
  const OpenFile input = memory_file("gnuplot's input");
  const OpenFile errors = memory_file("gnuplot's messages");
  input.overwrite(script);
  if (exits_cleanly(spawn_gnuplot(input, errors, working_folder))) return;

  std::string message = errors.contents();
  message.erase(message.find_last_not_of(" \n") + 1);
  message.erase(0, message.find_first_not_of(' ', message.rfind('\n') + 1));  // its last line
  throw GnuplotFailed(
      fmt::format("gnuplot failed ({}).", message.empty() ? "no message" : printable(message)));
} catch (const std::system_error& error) {
  throw GnuplotFailed(fmt::format("gnuplot could not be run ({}).", error.what()));
}

}  // namespace locklab
