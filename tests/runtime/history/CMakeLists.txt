target_sources(base_test PRIVATE digest_test.cpp log_test.cpp serial_place_test.cpp
                                 snapshot_test.cpp)
