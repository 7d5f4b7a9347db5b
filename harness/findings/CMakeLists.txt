locklab_library(locklab_findings COLD
  SOURCES causes.cpp contest.cpp statistics.cpp sweep.cpp
  PUBLIC locklab_config
  PRIVATE locklab_results Boost::headers)
