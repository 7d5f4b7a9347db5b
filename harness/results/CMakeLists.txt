locklab_library(locklab_results COLD
  SOURCES json.cpp merge.cpp provenance.cpp result_json.cpp result_parser.cpp result_reader.cpp
          results_file.cpp timeline.cpp
  PUBLIC locklab_config nlohmann_json::nlohmann_json)
