# shellcheck shell=bash
# address_limit_test.sh LOCKLAB: tables with inserts run under ulimit -v, as on many clusters.
# shellcheck source=tests/support/script.sh
source "$(dirname "$0")/../../support/script.sh"

ulimit -v 4000000
small=(--engine virtual --transactions 300 --repetitions 2 --jobs 2)
expect_status 0 "$1" run "${small[@]}" --workload ycsb --set workload.ycsb_mix=D,E
expect_status 0 "$1" run "${small[@]}" --workload tpcc --set workload.pages=0,10000
expect_status 2 "$1" run "${small[@]}" --workload ycsb --set workload.records=5000000
expect_in "$output" "ulimit -v"
