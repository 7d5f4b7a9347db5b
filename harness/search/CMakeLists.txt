locklab_library(locklab_search COLD
  SOURCES examiner.cpp laws.cpp run_drawer.cpp search.cpp shrink.cpp subprocess.cpp
          text_values.cpp
  PUBLIC locklab_config locklab_results
  PRIVATE locklab_parallel locklab_report)
