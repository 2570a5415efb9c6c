# How folders become targets. A folder's sources are the C files in and below it, so a new file needs no
# change to the build.

set(CBM_STRICT_WARNINGS
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wcast-qual -Wformat=2
    -Wundef -Wvla -Wwrite-strings -Wstrict-prototypes -Wmissing-prototypes)

# The sanitizers' own code draws false warnings about conversions.
if(CBMBRIDGE_WERROR AND NOT CBMBRIDGE_SANITIZE)
  list(INSERT CBM_STRICT_WARNINGS 3 -Werror)
endif()

function(cbm_strict target)
  target_compile_options(${target} PRIVATE "$<$<COMPILE_LANGUAGE:C>:${CBM_STRICT_WARNINGS}>")
endfunction()

# cbm_library(TARGET FOLDER [LIBRARIES...]): a static library of everything in FOLDER but a main.c.
function(cbm_library target folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.c)
  list(FILTER sources EXCLUDE REGEX "/main\\.c$")
  add_library(${target} STATIC ${sources})
  target_link_libraries(${target} PUBLIC ${ARGN})
  cbm_strict(${target})
endfunction()

# cbm_registry(FOLDER): writes FOLDER/registry.inc among the generated headers, with ROW(name) for each
# name.c. The tables of commands, methods and equipment are made of these rows.
function(cbm_registry folder)
  set(path ${CMAKE_CURRENT_SOURCE_DIR}/${folder})
  file(GLOB rows CONFIGURE_DEPENDS RELATIVE ${path} ${path}/*.c)
  list(TRANSFORM rows REPLACE "(.*)\\.c" "ROW(\\1)\n")
  list(JOIN rows "" rows)
  file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR} ${path})
  file(CONFIGURE OUTPUT ${CBM_GENERATED}/${path}/registry.inc CONTENT "@rows@" @ONLY)
endfunction()

# cbm_embed(TARGET SYMBOL FILE): compiles FILE into TARGET as `const struct blob SYMBOL` (lib/base/blob.h).
function(cbm_embed target symbol file)
  cmake_path(ABSOLUTE_PATH file)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/${symbol}.c)
  add_custom_command(
    OUTPUT ${source}
    COMMAND ${CMAKE_COMMAND} -DINPUT=${file} -DOUTPUT=${source} -DSYMBOL=${symbol}
            -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
    DEPENDS ${file} ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
    VERBATIM)
  target_sources(${target} PRIVATE ${source})
endfunction()
