# Outside libraries, each as PkgConfig::NAME. scripts/packages.txt names the Debian packages that hold them.
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

foreach(pair archive:libarchive ftdi:libftdi1 icu:icu-uc jansson:jansson nettle:nettle serialport:libserialport
             sndfile:sndfile usb:libusb-1.0 uv:libuv zlib:zlib)
  string(REPLACE ":" ";" pair ${pair})
  list(GET pair 0 name)
  list(GET pair 1 module)
  pkg_check_modules(${name} REQUIRED QUIET IMPORTED_TARGET ${module})
endforeach()
