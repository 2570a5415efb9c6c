# What ships is what is tested: cbmbridge.bin is unpacked into a netlist, and that takes the place of the
# Verilated RTL under the simulated adapter.
add_executable(hdl_bitstream_shipped_test shipped_test.c)
target_link_libraries(hdl_bitstream_shipped_test PRIVATE test_support suite_main)
set_target_properties(hdl_bitstream_shipped_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

if(CBMBRIDGE_BITSTREAM)
  set(pins ${PROJECT_SOURCE_DIR}/hdl/icebreaker/icebreaker.pcf)
  add_custom_command(
    OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/netlist.a
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/unpack.sh ${PROJECT_BINARY_DIR}/cbmbridge.bin ${pins}
            ${PROJECT_BINARY_DIR}/hdl netlist.a
    DEPENDS unpack.sh shipped_board.v netlist_model.cpp bitstream ${PROJECT_BINARY_DIR}/cbmbridge.bin ${pins}
    VERBATIM)
  add_custom_target(netlist DEPENDS ${CMAKE_CURRENT_BINARY_DIR}/netlist.a)
  add_dependencies(hdl_bitstream_shipped_test netlist)
  target_sources(hdl_bitstream_shipped_test PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/netlist.a)

  # Whole, so that the linker has these functions before it looks for them in cbm_rtl.
  target_link_options(hdl_bitstream_shipped_test PRIVATE
                      "LINKER:--whole-archive,${CMAKE_CURRENT_BINARY_DIR}/netlist.a,--no-whole-archive")
  set_property(TARGET hdl_bitstream_shipped_test PROPERTY LINK_DEPENDS ${CMAKE_CURRENT_BINARY_DIR}/netlist.a)
  target_compile_definitions(hdl_bitstream_shipped_test PRIVATE HAS_BITSTREAM)
endif()
