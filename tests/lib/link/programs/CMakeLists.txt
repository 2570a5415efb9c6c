# Engine programs that only the tests run.
add_library(test_engine_programs STATIC)
cbm_engine_programs(test_engine_programs ${CMAKE_CURRENT_SOURCE_DIR})
add_dependencies(test_engine_programs cbm_firmware)
target_link_libraries(test_support PUBLIC test_engine_programs)
