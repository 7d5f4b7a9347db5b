locklab_library(locklab_verify
  SOURCES answers.cpp commits.cpp condensation.cpp dependencies.cpp graph.cpp object_model.cpp
          phantoms.cpp relaxed.cpp replay.cpp timing.cpp verifier.cpp version_order.cpp
  PUBLIC locklab_objects
  PRIVATE locklab_parallel)
