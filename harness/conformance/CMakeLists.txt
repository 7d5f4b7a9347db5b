locklab_library(locklab_conformance
  SOURCES anomalies.cpp conformance.cpp generators.cpp variants.cpp
  PUBLIC locklab_schedule)

locklab_library(locklab_equal_terms COLD
  SOURCES equal_terms.cpp
  PUBLIC locklab_conformance locklab_run)
