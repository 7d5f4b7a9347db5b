# The version, commit, compiler and flags that every result carries.

# Run as a script, this file writes OUTPUT from TEMPLATE with the commit of SOURCE.
if(CMAKE_SCRIPT_MODE_FILE)
  set(commit "")
  if(EXISTS ${SOURCE}/.git)
    execute_process(COMMAND git -C ${SOURCE} describe --always --dirty --abbrev=12 --exclude=*
      OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  endif()
  if(commit STREQUAL "")
    set(commit unknown)
  endif()
  file(READ ${TEMPLATE} text)
  string(REPLACE "<commit>" "${commit}" text "${text}")
  file(WRITE ${OUTPUT} "${text}")
  return()
endif()

# Defines build_facts() in the target. The commit is looked up again whenever it moves, or code
# that takes part in a measurement is rebuilt.
function(locklab_add_build_facts target)
  string(TOUPPER "${CMAKE_BUILD_TYPE}" type)
  set(flags "${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${type}}")
  if(LOCKLAB_SANITIZE)
    string(APPEND flags " -fsanitize=${LOCKLAB_SANITIZE}")
  endif()
  string(STRIP "${flags}" flags)
  set(output ${CMAKE_CURRENT_BINARY_DIR}/build_facts.cpp)
  file(CONFIGURE OUTPUT ${output}.in @ONLY CONTENT [[
#include "harness/probes/build_facts.h"

locklab::BuildFacts locklab::build_facts() {
  return {"@PROJECT_VERSION@", "<commit>", "@CMAKE_CXX_COMPILER_ID@ @CMAKE_CXX_COMPILER_VERSION@",
          "@CMAKE_BUILD_TYPE@", R"(@flags@)"};
}
]])

  execute_process(COMMAND git -C ${PROJECT_SOURCE_DIR} rev-parse --absolute-git-dir
    OUTPUT_VARIABLE git_folder OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  set(moves "")
  if(EXISTS ${PROJECT_SOURCE_DIR}/.git AND EXISTS "${git_folder}/logs/HEAD")
    set(moves ${git_folder}/logs/HEAD)
  endif()
  add_custom_command(OUTPUT ${output}
    COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DTEMPLATE=${output}.in
            -DOUTPUT=${output} -P ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
    DEPENDS ${output}.in ${moves} locklab_run locklab_verify locklab_workloads locklab_runtime
            locklab_objects locklab_locking
    COMMENT "Noting the commit" VERBATIM)
  # A library of its own keeps the file out of unity builds and clang-tidy.
  locklab_library(locklab_build_facts COLD SOURCES ${output})
  set_target_properties(locklab_build_facts PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  target_link_libraries(${target} PRIVATE locklab_build_facts)
endfunction()
