# The observed copy of the runtime, in which an engine sees every use of shared memory. It is built
# only for the manycore engine and the tests of races.
locklab_sources_of(runtime_sources locklab_locking locklab_runtime)
locklab_library(locklab_observed
  SOURCES ${runtime_sources}
  PUBLIC locklab_objects locklab_parallel
  PRIVATE Boost::context PkgConfig::hwloc Threads::Threads)
locklab_observe(locklab_observed)

set(simulator_sources coherence.cpp cores.cpp manycore_engine.cpp)
list(TRANSFORM simulator_sources PREPEND ${PROJECT_SOURCE_DIR}/runtime/engine/manycore/)
locklab_library(locklab_simulator SOURCES ${simulator_sources} PUBLIC locklab_observed)

# All else that a run's clients execute. The rest is shared with the ordinary copy.
locklab_sources_of(run_sources locklab_workloads locklab_run locklab_extension)
list(FILTER run_sources EXCLUDE REGEX "/run_experiment\\.cpp$")
locklab_library(locklab_observed_run SOURCES ${run_sources} PUBLIC locklab_simulator
  PRIVATE Boost::headers)
locklab_observe(locklab_observed_run)

# The observed objects come first, so that the linker keeps their inline functions.
add_library(locklab_manycore MODULE module.cpp
  $<TARGET_OBJECTS:locklab_observed> $<TARGET_OBJECTS:locklab_simulator>
  $<TARGET_OBJECTS:locklab_observed_run>)
locklab_configure(locklab_manycore)
target_link_libraries(locklab_manycore PRIVATE
  locklab_observed_run locklab_config locklab_probes locklab_verify locklab_build_facts)
target_link_options(locklab_manycore PRIVATE
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(locklab_manycore PROPERTIES
  OUTPUT_NAME locklab-manycore LIBRARY_OUTPUT_DIRECTORY ${locklab_module_folder})

# A program in the build folder compares its own age with this file's, and builds the target if the
# file is older.
set(stamp ${CMAKE_BINARY_DIR}/locklab-manycore.stamp)
if(NOT EXISTS ${stamp})
  execute_process(COMMAND touch -d @0 ${stamp})
endif()
add_dependencies(locklab_manycore locklab)
set_property(TARGET locklab_manycore APPEND PROPERTY LINK_DEPENDS $<TARGET_FILE:locklab>)
add_custom_command(TARGET locklab_manycore POST_BUILD COMMAND ${CMAKE_COMMAND} -E touch ${stamp})

set_target_properties(locklab_observed locklab_simulator locklab_observed_run
  PROPERTIES EXCLUDE_FROM_ALL ON)
if(NOT LOCKLAB_INSTALL)
  set_target_properties(locklab_manycore PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
