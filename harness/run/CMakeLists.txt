locklab_library(locklab_run
  SOURCES arrivals.cpp audit.cpp backoff.cpp breakdown.cpp contended_lines.cpp driver.cpp
          latencies.cpp machine.cpp meter.cpp pace.cpp profiler.cpp run.cpp stall.cpp
          supervisor.cpp terminals.cpp timeline_track.cpp
  PUBLIC locklab_config locklab_probes
  PRIVATE locklab_verify)
