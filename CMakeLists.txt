cmake_minimum_required(VERSION 3.25)
project(locklab VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "A verified testbed for concurrency control protocols")

if((CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 12)
   OR (CMAKE_CXX_COMPILER_ID STREQUAL Clang AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 16))
  message(FATAL_ERROR "locklab needs GCC 12 or Clang 16 or later; name one in CXX")
endif()

option(LOCKLAB_TESTS "Build the tests and the microbenchmarks" ${PROJECT_IS_TOP_LEVEL})
option(LOCKLAB_INSTALL "Build the program, and install and package it" ${PROJECT_IS_TOP_LEVEL})
option(LOCKLAB_LOCKS_ONLY "Build only the lock manager, which needs no library but threads" OFF)
option(LOCKLAB_PRECOMPILE "Precompile the standard headers, for a quicker build" OFF)
option(LOCKLAB_WERROR "Treat compiler warnings as errors" OFF)
set(LOCKLAB_SANITIZE "" CACHE STRING "The value of -fsanitize=, such as address,undefined")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)  # most of the compile time goes into library headers
endif()
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)

find_package(Threads REQUIRED)
include(cmake/targets.cmake)

add_subdirectory(runtime/locking)
if(LOCKLAB_INSTALL)
  include(cmake/install_locks.cmake)
endif()
if(LOCKLAB_LOCKS_ONLY)
  return()
endif()

include(cmake/dependencies.cmake)
include(cmake/build_facts.cmake)
include(cmake/precompile.cmake)

set(locklab_module_folder ${PROJECT_BINARY_DIR}/modules)
add_subdirectory(runtime)
add_subdirectory(text)
add_subdirectory(workloads)
add_subdirectory(harness)
include(cmake/library.cmake)

if(LOCKLAB_INSTALL)
  include(cmake/install.cmake)
endif()

if(LOCKLAB_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
