# Both need the observed copy of the runtime.
locklab_test(simulator_test
  SOURCES ${PROJECT_SOURCE_DIR}/tests/runtime/engine/manycore_test.cpp
  LIBRARIES locklab_simulator)

locklab_test(module_test
  SOURCES module_test.cpp
  LIBRARIES locklab_extension locklab_sweep locklab_report
  LABELS slow
  SUBSETS brief)
add_dependencies(module_test locklab_manycore)
