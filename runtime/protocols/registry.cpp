#include "runtime/protocols/registry.h"

namespace locklab {

std::vector<ProtocolInfo> builtin_protocols() {
  std::vector<ProtocolInfo> protocols = locking_protocols();
  for (const auto entry : {nested_locking_protocol,
                           affected_sets_protocol,
                           ise_protocol,
                           icca_protocol,
                           request_list_protocol,
                           bamboo_protocol,
                           occ_protocol,
                           silo_protocol,
                           tictoc_protocol,
                           mocc_protocol,
                           polaris_protocol,
                           timestamp_protocol,
                           mvto_protocol,
                           cicada_protocol,
                           hekaton_protocol,
                           aria_protocol,
                           read_committed_protocol,
                           si_protocol,
                           ssi_protocol,
                           ssn_protocol,
                           none_protocol}) {
    protocols.push_back(entry());
  }
  return protocols;
}

}  // namespace locklab
