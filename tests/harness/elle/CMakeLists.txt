locklab_test(elle_test SOURCES elle_test.cpp LIBRARIES locklab_elle locklab_run SUBSETS external)
