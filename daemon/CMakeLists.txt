cbm_registry(methods)
cbm_registry(equipment)
cbm_library(cbm_daemon . cbm_lib cbm_rtl cbm_firmware
            PkgConfig::ftdi PkgConfig::serialport PkgConfig::usb PkgConfig::uv Threads::Threads)

add_executable(cbmbridged main.c)
target_link_libraries(cbmbridged PRIVATE cbm_daemon)
cbm_strict(cbmbridged)
