cmake_minimum_required(VERSION 3.25)
project(hmrt VERSION 0.1.0 DESCRIPTION "Hybrid-memory runtime" LANGUAGES C CXX)

option(HMRT_TESTS "Build the tests and benchmarks" OFF)
option(HMRT_WERROR "Make warnings in the source errors" OFF)
option(HMRT_WITH_BPF "Build the ebpf sampler (libbpf, clang, bpftool)" ON)
option(HMRT_WITH_PAPI "Build the papi sampler" ON)
option(HMRT_WITH_VALGRIND "Build the exact mode" ON)
set(HMRT_SANITIZE "" CACHE STRING "Sanitizers for all but the preloaded library, such as address,undefined")

include(cmake/Targets.cmake)

# A build folder has the layout of an installed prefix, so one relative lookup serves both.
foreach(folder core analyzer ebpf profiler runtime cli samples)
  add_subdirectory(${folder})
endforeach()

if(HMRT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
include(cmake/Packaging.cmake)
