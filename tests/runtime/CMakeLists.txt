locklab_test(runtime_test
  SOURCES engine/engine_test.cpp locking/lock_manager_test.cpp objects/derived_tables_test.cpp
          storage/table_test.cpp transaction/commit_log_test.cpp
          transaction/commit_pipeline_test.cpp
          transaction/keyed_table_test.cpp protocols/affected_sets_runs_test.cpp
          protocols/sites_runs_test.cpp
  LIBRARIES locklab_run
  LABELS threaded)

locklab_test(protocols_test
  SOURCES protocols/affected_sets_test.cpp protocols/ise_test.cpp
          protocols/request_list_bounds_test.cpp protocols/sites_test.cpp
  LIBRARIES locklab_conformance)

# It links the lock manager and nothing else, to show that it stands alone.
locklab_test(plain_threads_test
  SOURCES locking/plain_threads_test.cpp
  LIBRARIES locklab_locking Threads::Threads
  LABELS threaded)
