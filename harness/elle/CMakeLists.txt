# Not COLD: users wait for it on histories of many megabytes.
locklab_library(locklab_elle
  SOURCES checker.cpp constraints.cpp cycle.cpp cycle_classes.cpp export.cpp observation.cpp
          order_search.cpp reader.cpp reads.cpp saturation.cpp snapshots.cpp text_format.cpp
  PUBLIC locklab_text locklab_verify)
