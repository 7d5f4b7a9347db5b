locklab_library(locklab_verify
  SOURCES anomalies.cpp answers.cpp commits.cpp condensation.cpp dependencies.cpp graph.cpp
          missed_rows.cpp object_model.cpp phantoms.cpp relaxed.cpp replay.cpp timing.cpp
          verifier.cpp version_order.cpp weak_levels.cpp
  PUBLIC locklab_objects
  PRIVATE locklab_parallel)
