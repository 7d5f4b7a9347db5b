locklab_library(locklab_extension
  SOURCES adapted_client.cpp catalog_with.cpp protocol_adapter.cpp range_records.cpp
          run_experiment.cpp workload_adapter.cpp
  PUBLIC locklab_run
  PRIVATE locklab_sweep)
