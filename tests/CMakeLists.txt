# Tests are found by folder: a new file needs no edit here. Exit status 77 is a skip.
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/lib)
cmake_path(SET shared_dir NORMALIZE ${PROJECT_SOURCE_DIR}/../shared)
add_compile_options($<$<C_COMPILER_ID:Clang>:-Wno-unknown-attributes>) # noipa, which keeps a site in its function

function(hmrt_test name label)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES LABELS ${label} SKIP_RETURN_CODE 77 TIMEOUT 400 ENVIRONMENT
    "SOURCE_DIR=${PROJECT_SOURCE_DIR};BUILD_DIR=${PROJECT_BINARY_DIR};SHARED_DIR=${shared_dir}")
endfunction()

# hmrt_test_program(SOURCE LIBRARY...): a program that calls the product's own code, named after its source.
function(hmrt_test_program source)
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR}/generated)
  target_link_libraries(${name} PRIVATE ${ARGN})
  hmrt_sanitize(${name})
endfunction()

# unit/NAME_test.c: a cmocka program, linked with every layer.
hmrt_glob(unit_sources unit/*_test.c)
add_custom_target(unit_tests)
foreach(source ${unit_sources})
  cmake_path(GET source STEM name)
  hmrt_test_program(${source} hmrt_analyzer hmrt_profiler hmrt_core PkgConfig::CMOCKA Threads::Threads)
  add_dependencies(unit_tests ${name})
  hmrt_test(unit/${name} unit ${name})
endforeach()

# programs/NAME.c or .cpp: an ordinary program for the scripts to run, as tests/bin/NAME.
file(GLOB program_sources CONFIGURE_DEPENDS programs/*.c programs/*.cpp)
foreach(source ${program_sources})
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/runtime/include)
  target_link_options(${name} PRIVATE -Wl,--as-needed)
  target_link_libraries(${name} PRIVATE numa m Threads::Threads)
endforeach()

# e2e/NAME.sh runs on this machine; guest/NAME.sh starts the two-node guest, which takes both cores.
foreach(label e2e guest)
  file(GLOB scripts CONFIGURE_DEPENDS ${label}/*.sh)
  foreach(script ${scripts})
    cmake_path(GET script STEM name)
    hmrt_test(${label}/${name} ${label} bash ${script})
    if(label STREQUAL guest)
      set_tests_properties(${label}/${name} PROPERTIES PROCESSORS 2)
    endif()
  endforeach()
endforeach()

# cmake/NAME.cmake: whatever else a group of tests or a benchmark needs.
hmrt_glob(extras cmake/*.cmake)
foreach(extra ${extras})
  include(${extra})
endforeach()
