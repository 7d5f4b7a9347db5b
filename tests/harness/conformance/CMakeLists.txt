locklab_test(conformance_test
  SOURCES conformance_test.cpp equal_terms_test.cpp
  LIBRARIES locklab_equal_terms
  LABELS slow)

# The same code again, with a possible switch of clients at every atomic operation and latch.
set(explored_sources)
foreach(library locklab_locking locklab_keyed locklab_runtime locklab_schedule locklab_conformance)
  get_target_property(sources ${library} SOURCES)
  get_target_property(folder ${library} SOURCE_DIR)
  list(TRANSFORM sources PREPEND ${folder}/)
  list(APPEND explored_sources ${sources})
endforeach()
list(FILTER explored_sources EXCLUDE REGEX "/(thread_engine|topology|narration|locks)\\.cpp$")
locklab_library(locklab_explored COLD
  SOURCES ${explored_sources}
  PUBLIC locklab_objects locklab_parallel
  PRIVATE Boost::context)
target_compile_definitions(locklab_explored PUBLIC LOCKLAB_EXPLORE_RACES)

locklab_test(races_test
  SOURCES races_test.cpp ${PROJECT_SOURCE_DIR}/tests/runtime/locking/lock_races_test.cpp
          ${PROJECT_SOURCE_DIR}/tests/runtime/storage/btree_races_test.cpp
  LIBRARIES locklab_explored
  LABELS slow)
