cbm_registry(methods)
cbm_registry(equipment)
cbm_library(cbm_drive ../lib/drive cbm_disk cbm_kernal cbm_link)
cbm_library(cbm_daemon . cbm_lib cbm_drive cbm_rtl cbm_firmware
            PkgConfig::ftdi PkgConfig::serialport PkgConfig::usb PkgConfig::uv Threads::Threads)

add_executable(cbmbridged main.c)
target_link_libraries(cbmbridged PRIVATE cbm_daemon)
cbm_strict(cbmbridged)
