locklab_test(schedules_test
  SOURCES classification_test.cpp notation_test.cpp schedules_test.cpp
  LIBRARIES locklab_classify locklab_conformance)
