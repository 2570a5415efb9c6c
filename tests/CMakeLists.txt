# Files are found by name; CONTRIBUTING.md describes each kind.
#   NAME_test.c, NAME.bats   one CTest test for each case, named folder/NAME/case
#   NAME_bench.c             a benchmark, build/benchmarks/NAME
#   NAME_fuzz.c              a fuzz target, build/fuzz/NAME
#   any other .c             shared by the tests, unless its folder has a CMakeLists.txt of its own
pkg_check_modules(cunit REQUIRED QUIET IMPORTED_TARGET cunit)
add_compile_options(-Wall -Wextra)
add_compile_definitions(CBMBRIDGE_SOURCE_DIR="${PROJECT_SOURCE_DIR}" CBMBRIDGE_BUILD_DIR="${PROJECT_BINARY_DIR}")

# scripts/test runs these on the plain build, and all others under the sanitizers. They need the bitstream,
# load our libraries into other programs, limit memory, or check the project and not its C.
set(plain "^(hdl/|project/|lib/base/packed$|client/opencbm/tools$|daemon/transport/flash$)")

file(GLOB_RECURSE shared CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c)
file(GLOB_RECURSE own_builds CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
list(REMOVE_ITEM own_builds CMakeLists.txt)
list(TRANSFORM own_builds REPLACE "/CMakeLists.txt" "")
foreach(folder ${own_builds})
  list(FILTER shared EXCLUDE REGEX "^${folder}/")
endforeach()
set(programs ${shared})
list(FILTER programs INCLUDE REGEX "_(test|bench|fuzz)\\.c$")
list(FILTER shared EXCLUDE REGEX "_(test|bench|fuzz|main)\\.c$")

add_library(test_support STATIC ${shared})
target_link_libraries(test_support PUBLIC cbm_daemon cbm_cli PkgConfig::cunit)
add_library(suite_main OBJECT support/suite_main.c)
add_library(fuzz_main OBJECT support/fuzz_main.c)

# All that the plain tests need: the whole product, and no other test's program.
add_custom_target(plain_tests)
function(add_targets_below folder)
  get_directory_property(targets DIRECTORY ${folder} BUILDSYSTEM_TARGETS)
  get_directory_property(folders DIRECTORY ${folder} SUBDIRECTORIES)
  list(REMOVE_ITEM targets lint_rtl)
  list(REMOVE_ITEM folders ${CMAKE_CURRENT_SOURCE_DIR})
  foreach(target ${targets})
    add_dependencies(plain_tests ${target})
  endforeach()
  foreach(below ${folders})
    add_targets_below(${below})
  endforeach()
endfunction()
add_targets_below(${PROJECT_SOURCE_DIR})

if(CBMBRIDGE_SANITIZE MATCHES fuzzer)
  list(FILTER programs INCLUDE REGEX "_fuzz\\.c$")
  set(own_builds "")
endif()

foreach(source ${programs})
  string(REGEX MATCH "^(.*)/([^/]+)_(test|bench|fuzz)\\.c$" _ ${source})
  set(folder ${CMAKE_MATCH_1})
  set(name ${CMAKE_MATCH_2})
  set(kind ${CMAKE_MATCH_3})
  string(MAKE_C_IDENTIFIER ${folder}_${name}_${kind} target)
  add_executable(${target} ${source})
  target_link_libraries(${target} PRIVATE test_support)
  if(kind STREQUAL test)
    if("${folder}/${name}" MATCHES "${plain}")
      add_dependencies(plain_tests ${target})
    endif()
    target_link_libraries(${target} PRIVATE suite_main)
    set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  elseif(kind STREQUAL bench)
    set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name}
                          RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/benchmarks)
  else()
    if(CBMBRIDGE_SANITIZE MATCHES fuzzer)
      target_link_options(${target} PRIVATE -fsanitize=fuzzer)
    else()
      target_link_libraries(${target} PRIVATE fuzz_main)
    endif()
    set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name}
                          RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/fuzz)
    add_test(NAME fuzz/${name} COMMAND ${target})
    set_tests_properties(fuzz/${name} PROPERTIES LABELS unit)
  endif()
endforeach()

foreach(folder ${own_builds})
  add_subdirectory(${folder})
  add_targets_below(${CMAKE_CURRENT_SOURCE_DIR}/${folder})
endforeach()

configure_file(support/discover.cmake.in discover.cmake @ONLY)
set_property(DIRECTORY PROPERTY TEST_INCLUDE_FILES ${CMAKE_CURRENT_BINARY_DIR}/discover.cmake)
