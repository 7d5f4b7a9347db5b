locklab_test(search_test
  SOURCES laws_test.cpp run_drawer_test.cpp shrink_test.cpp
  LIBRARIES locklab_search locklab_run
  LABELS slow)
