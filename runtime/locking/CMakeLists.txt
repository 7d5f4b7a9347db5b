# This folder needs no library but threads, so that it can be built and installed alone.
locklab_library(locklab_locking
  SOURCES blocked_counts.cpp chain_gauge.cpp
          conflict_rule.cpp deadlock_detector.cpp dependency_graph.cpp
          edge_list.cpp intention_locks.cpp lock_manager.cpp lock_queue.cpp lock_scheduler.cpp
          modes.cpp relative_conflict.cpp request_stack.cpp wait_edges.cpp)

locklab_library(locklab_keyed
  SOURCES keyed/keyed_locker.cpp keyed/locks.cpp
  PUBLIC locklab_locking Threads::Threads)

locklab_public_archive(locks locklab-locks PARTS locking keyed)
target_link_libraries(locklab_locks_archive PUBLIC Threads::Threads)
