# The tests of harness/calibration join this executable.
locklab_test(results_test
  SOURCES merge_test.cpp metric_table_test.cpp provenance_test.cpp result_json_test.cpp
          result_reader_test.cpp
  LIBRARIES locklab_results)
