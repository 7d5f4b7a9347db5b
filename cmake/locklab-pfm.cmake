# The target Pfm::pfm, if libpfm4 is installed. It comes with no file for CMake or pkg-config.
find_library(Pfm_LIBRARY pfm)
find_path(Pfm_INCLUDE_DIR perfmon/pfmlib.h)
if(Pfm_LIBRARY AND Pfm_INCLUDE_DIR AND NOT TARGET Pfm::pfm)
  add_library(Pfm::pfm UNKNOWN IMPORTED)
  set_target_properties(Pfm::pfm PROPERTIES
    IMPORTED_LOCATION ${Pfm_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${Pfm_INCLUDE_DIR})
endif()
