locklab_test(sweep_test SOURCES sweep_test.cpp ../config/input_test.cpp
  LIBRARIES locklab_sweep locklab_report)
