locklab_library(locklab_probes COLD
  SOURCES allocator.cpp control_groups.cpp cpu_supply.cpp event_names.cpp memory_gauge.cpp
          perf_event.cpp system_memory.cpp
  PUBLIC locklab_base
  PRIVATE locklab_text Pfm::pfm ${CMAKE_DL_LIBS})

# Apart, since it knows the engine, and so is part of both copies of the runtime.
locklab_library(locklab_counters COLD SOURCES worker_counters.cpp PUBLIC locklab_probes locklab_runtime)

# Apart, since it changes with every commit.
locklab_library(locklab_environment COLD SOURCES environment.cpp PUBLIC locklab_runtime locklab_text)
locklab_add_build_facts(locklab_environment)
