#include "harness/results/results_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <ctime>
#include <system_error>

#include "harness/config/bad_input.h"

namespace locklab {
namespace {

std::error_code last_error() { return {errno, std::generic_category()}; }

[[noreturn]] void cannot_create(const std::filesystem::path& path, std::error_code error) {
  const std::string what = fmt::format("cannot create {}", path.string());
  if (error.value() == ENOSPC || error.value() == EDQUOT) throw std::system_error(error, what);
  throw BadInput(fmt::format("{}: {}; choose another folder with --out", what, error.message()));
}

[[noreturn]] void refuse_existing(const std::filesystem::path& path) {
  throw BadInput(
      fmt::format("{} already exists, and results are never overwritten; choose "
                  "another folder with --out, or go on with `locklab run --resume`",
                  path.string()));
}

void ensure_folder(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) cannot_create(folder, error);
}

std::error_code write_through(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return last_error();
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
  // A network file system may report a full disk only now.
  return fdatasync(descriptor) == 0 || errno == EINVAL ? std::error_code() : last_error();
}

std::string local_time_stamp() {
  const std::time_t now = std::time(nullptr);
  std::tm local{};
  localtime_r(&now, &local);
  std::array<char, 32> text{};
  return {text.data(), std::strftime(text.data(), text.size(), "%Y%m%d-%H%M%S", &local)};
}

}  // namespace

ResultsFile::ResultsFile(const std::filesystem::path& folder, ExistingResults existing)
    : path_(folder / kResultsFileName) {
  ensure_folder(folder);
  const int exclusive = existing == ExistingResults::Refuse ? O_EXCL : 0;
  descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC | exclusive, 0666);
  if (descriptor_ < 0) {
    if (errno != EEXIST) cannot_create(path_, last_error());
    refuse_existing(path_);
  }
  // Some cluster file systems have no locks, and a sweep must run there too.
  if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(descriptor_);
    throw BadInput(path_.string(), "another sweep is writing to it");
  }
}

ResultsFile::~ResultsFile() {
  if (lseek(descriptor_, 0, SEEK_END) == 0) unlink(path_.c_str());
  close(descriptor_);
}

void ResultsFile::continue_after(std::size_t whole_bytes) {
  const auto end = static_cast<off_t>(whole_bytes);
  char last = '\n';
  if (ftruncate(descriptor_, end) != 0 || (end > 0 && pread(descriptor_, &last, 1, end - 1) != 1)) {
    throw std::system_error(last_error(), "cannot continue " + path_.string());
  }
  size_ = whole_bytes;
  if (last != '\n') append("\n");
}

void ResultsFile::append(std::string_view line) {
  if (const std::error_code error = write_through(descriptor_, line)) {
    const bool whole = ftruncate(descriptor_, static_cast<off_t>(size_)) == 0;
    throw std::system_error(error, fmt::format("cannot write {}{}", path_.string(),
                                               whole ? "" : " (its last line may be torn)"));
  }
  size_ += line.size();
}

void check_results_folder(const std::filesystem::path& folder, ExistingResults existing) {
  std::error_code error;
  if (existing == ExistingResults::Refuse &&
      std::filesystem::exists(folder / kResultsFileName, error))
    refuse_existing(folder / kResultsFileName);
  std::filesystem::path nearest = std::filesystem::absolute(folder);
  while (!std::filesystem::exists(nearest, error) && nearest.has_relative_path())
    nearest = nearest.parent_path();
  if (!std::filesystem::is_directory(nearest, error))
    cannot_create(folder, std::make_error_code(std::errc::not_a_directory));
  if (access(nearest.c_str(), W_OK | X_OK) != 0) cannot_create(folder, last_error());
}

std::filesystem::path create_fresh_folder(const std::filesystem::path& parent,
                                          std::string_view name) {
  ensure_folder(parent);
  const std::string stem = fmt::format("{}-{}", name, local_time_stamp());
  for (int attempt = 1;; ++attempt) {
    auto folder = parent / (attempt == 1 ? stem : fmt::format("{}-{}", stem, attempt));
    std::error_code error;
    if (std::filesystem::create_directory(folder, error)) return folder;
    if (error && error != std::errc::file_exists) cannot_create(folder, error);
  }
}

}  // namespace locklab
