#include "harness/search/subprocess.h"

#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <optional>
#include <system_error>
#include <thread>

#include "harness/report/common/files.h"

namespace locklab {
namespace {

using namespace std::chrono_literals;

constexpr Duration kTimeToObey = 6s;

std::vector<char*> null_terminated(std::vector<std::string>& words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

pid_t spawn_process(std::vector<std::string>& words, const OpenFile& output,
                    const OpenFile& errors) {
  std::vector<std::string> environment{"PATH=/nonexistent"};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!std::string_view(*entry).starts_with("PATH=")) environment.emplace_back(*entry);
  }
  posix_spawn_file_actions_t actions;
  ::posix_spawn_file_actions_init(&actions);
  ::posix_spawn_file_actions_adddup2(&actions, output.descriptor(), STDOUT_FILENO);
  ::posix_spawn_file_actions_adddup2(&actions, errors.descriptor(), STDERR_FILENO);
  pid_t child = 0;
  const int error =
      ::posix_spawn(&child, words.front().c_str(), &actions, nullptr, null_terminated(words).data(),
                    null_terminated(environment).data());
  ::posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::system_error(error, std::generic_category(), words.front());
  return child;
}

// Gives the status as waitpid() does, or nothing if the process is still running after that time.
std::optional<int> await_end(pid_t child, Duration time_limit) {
  const auto deadline = std::chrono::steady_clock::now() + time_limit;
  for (int status = 0; std::chrono::steady_clock::now() < deadline;
       std::this_thread::sleep_for(1ms)) {
    const pid_t ended = ::waitpid(child, &status, WNOHANG);
    if (ended == child) return status;
    if (ended < 0) throw std::system_error(errno, std::generic_category(), "waitpid");
  }
  return std::nullopt;
}

}  // namespace

ProcessEnd run_process(std::vector<std::string> words, Duration time_limit) {
  using enum ProcessEnd::Kind;
  const OpenFile output(::memfd_create("output", MFD_CLOEXEC), "a run's output");
  const OpenFile errors(::memfd_create("errors", MFD_CLOEXEC), "a run's messages");
  const pid_t child = spawn_process(words, output, errors);
  ProcessEnd end{Exited};
  std::optional<int> status = await_end(child, time_limit);
  if (!status) {
    end.kind = Interrupted;
    ::kill(child, SIGINT);
    status = await_end(child, kTimeToObey);
  }
  if (!status) {
    end.kind = Killed;
    ::kill(child, SIGKILL);
    ::waitpid(child, nullptr, 0);
  } else if (WIFEXITED(*status)) {
    end.code = WEXITSTATUS(*status);
  } else if (end.kind != Interrupted || WTERMSIG(*status) != SIGINT) {
    end = {Crashed, WTERMSIG(*status)};
  }
  end.output = output.contents();
  end.errors = errors.contents();
  return end;
}

}  // namespace locklab
