locklab_test(verify_test
  SOURCES answers_test.cpp condensation_test.cpp graph_test.cpp phantoms_test.cpp verifier_test.cpp
          weak_levels_test.cpp
  LIBRARIES locklab_run locklab_verify
  LABELS threaded)
