locklab_library(locklab_report COLD
  SOURCES axis_titles.cpp causes.cpp comparison.cpp contest.cpp escape.cpp
          figure.cpp figure_files.cpp files.cpp findings.cpp
          gnuplot.cpp html_overview.cpp html_page.cpp html_plots.cpp
          html_provenance.cpp html_tables.cpp
          plot_script.cpp quantity.cpp report.cpp statistics.cpp styles.cpp summary_csv.cpp
          sweep.cpp table.cpp time_figures.cpp
  PUBLIC locklab_base
  PRIVATE locklab_parallel locklab_results Boost::headers)
# One unity file, since the library headers take longer than the code.
set_target_properties(locklab_report PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
