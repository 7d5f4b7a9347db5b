locklab_library(locklab_text SOURCES spelling.cpp text.cpp text_file.cpp PUBLIC fmt::fmt)
