locklab_library(locklab_sweep COLD
  SOURCES remaining.cpp sweep_plan.cpp sweep_runner.cpp
  PUBLIC locklab_environment locklab_results locklab_run
  PRIVATE locklab_report Boost::headers)
