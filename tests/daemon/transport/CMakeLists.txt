# The rig: an emulated adapter that the real libftdi1, libusb and libserialport talk to. See rig.h.
pkg_check_modules(umockdev REQUIRED QUIET IMPORTED_TARGET umockdev-1.0)

add_library(usb_rig_preload MODULE preload.c)
target_compile_options(usb_rig_preload PRIVATE -U_FORTIFY_SOURCE) # it defines what that would replace

add_library(serialport_locks MODULE serialport_locks.c)
target_link_libraries(serialport_locks PRIVATE PkgConfig::serialport)

file(GLOB sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/(preload|probe|serialport_locks)\\.c$")
add_executable(usb_rig ${sources})
target_link_libraries(usb_rig PRIVATE cbm_daemon PkgConfig::umockdev)
target_compile_definitions(usb_rig PRIVATE RIG_PRELOAD="$<TARGET_FILE:usb_rig_preload>")
add_dependencies(usb_rig usb_rig_preload serialport_locks)

add_executable(usb_probe probe.c)
target_link_libraries(usb_probe PRIVATE cbm_daemon)

set_target_properties(usb_rig usb_probe PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
set_target_properties(usb_rig_preload serialport_locks PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
