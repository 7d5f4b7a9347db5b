# locklab::locklab, the one archive that the program and outside projects link. It shows them only
# include/, so that everything else may change.
add_library(locklab_archive STATIC)
add_library(locklab::locklab ALIAS locklab_archive)
foreach(part base parallel locking objects runtime workloads verify elle probes config results run
             schedule classify conformance equal_terms report sweep environment build_facts
             extension cli)
  target_sources(locklab_archive PRIVATE $<TARGET_OBJECTS:locklab_${part}>)
  add_dependencies(locklab_archive locklab_${part})
endforeach()
set_target_properties(locklab_archive PROPERTIES
  OUTPUT_NAME locklab EXPORT_NAME locklab LINKER_LANGUAGE CXX UNITY_BUILD OFF)
target_compile_features(locklab_archive PUBLIC cxx_std_20)
target_include_directories(locklab_archive PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(locklab_archive PRIVATE
  Boost::context TBB::tbb fmt::fmt tomlplusplus::tomlplusplus PkgConfig::hwloc Threads::Threads
  ${CMAKE_DL_LIBS})
locklab_use_jemalloc(locklab_archive)
