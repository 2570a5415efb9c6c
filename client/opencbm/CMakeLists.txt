# The plugin for OpenCBM: build/lib/libopencbm-cbmbridge.so. Of ours, it uses only the public library.
add_library(opencbm_plugin MODULE plugin.c)
set_target_properties(opencbm_plugin PROPERTIES OUTPUT_NAME opencbm-cbmbridge INSTALL_RPATH "$ORIGIN/../..")
target_link_libraries(opencbm_plugin PRIVATE libcbmbridge PkgConfig::jansson)
cbm_strict(opencbm_plugin)

install(TARGETS opencbm_plugin LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/opencbm/plugin)
