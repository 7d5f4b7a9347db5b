locklab_library(locklab_findings COLD
  SOURCES causes.cpp contest.cpp statistics.cpp sweep.cpp
  PUBLIC locklab_base locklab_text
  PRIVATE locklab_results Boost::headers)
