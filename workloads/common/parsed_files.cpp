#include "workloads/common/parsed_files.h"

#include <fmt/format.h>

#include <boost/crc.hpp>

namespace locklab {

std::string checksum_of(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return fmt::format("crc32:{:08x}", crc.checksum());
}

}  // namespace locklab
