# Precompiles the library headers that nearly every file includes, once for each set of flags.
set(common_headers
  <algorithm> <array> <atomic> <bit> <chrono> <cmath> <deque> <filesystem> <fstream> <functional>
  <map> <memory> <optional> <set> <span> <sstream> <string> <thread> <unordered_map> <variant>
  <vector> <fmt/format.h>)

# locklab_precompile(KIND [UNOPTIMISED] [HEADERS ...] [LIBRARIES ...]): for locklab_use_precompiled.
function(locklab_precompile kind)
  cmake_parse_arguments(PARSE_ARGV 1 arg "UNOPTIMISED" "" "HEADERS;LIBRARIES")
  if(NOT LOCKLAB_PRECOMPILE)
    return()
  endif()
  set(target locklab_headers_${kind})
  file(CONFIGURE OUTPUT ${target}.cpp CONTENT "")
  add_library(${target} OBJECT EXCLUDE_FROM_ALL ${CMAKE_CURRENT_BINARY_DIR}/${target}.cpp)
  target_link_libraries(${target} PRIVATE fmt::fmt Threads::Threads ${arg_LIBRARIES})
  locklab_configure(${target})
  target_precompile_headers(${target} PRIVATE ${common_headers} ${arg_HEADERS})
  if(arg_UNOPTIMISED)
    target_compile_options(${target} PRIVATE -O0)
  endif()
endfunction()

if(LOCKLAB_PRECOMPILE)
  locklab_precompile(hot)
  locklab_make_shareable(locklab_headers_hot)
endif()
if(LOCKLAB_PRECOMPILE AND LOCKLAB_SANITIZE)
  locklab_precompile(cold UNOPTIMISED)
  locklab_make_shareable(locklab_headers_cold)
endif()
