#include "runtime/protocols/registry.h"

namespace locklab {

std::vector<ProtocolInfo> builtin_protocols() {
  std::vector<ProtocolInfo> protocols = locking_protocols();
  protocols.push_back(affected_sets_protocol());
  protocols.push_back(ise_protocol());
  protocols.push_back(icca_protocol());
  protocols.push_back(request_list_protocol());
  protocols.push_back(silo_protocol());
  protocols.push_back(tictoc_protocol());
  protocols.push_back(mvto_protocol());
  protocols.push_back(read_committed_protocol());
  protocols.push_back(si_protocol());
  protocols.push_back(ssi_protocol());
  protocols.push_back(ssn_protocol());
  protocols.push_back(none_protocol());
  return protocols;
}

}  // namespace locklab
