// mylab: all of locklab's commands, with three more protocols and one more workload.
#include <locklab/locklab.h>

locklab::ext::ProtocolDefinition ordered_locking();
locklab::ext::ProtocolDefinition two_phase_locking();
locklab::ext::ProtocolDefinition optimistic();
locklab::ext::WorkloadDefinition transfers();

int main(int argc, char** argv) {
  return locklab::ext::run_program(
      argc, argv,
      {.protocols = {ordered_locking(), two_phase_locking(), optimistic()},
       .workloads = {transfers()}});
}
