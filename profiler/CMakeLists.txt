pkg_check_modules(PROFILER_DEPS REQUIRED IMPORTED_TARGET GLOBAL libdw libelf numa)
file(GLOB sources CONFIGURE_DEPENDS *.c agent/*.c samplers/*.c)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")

add_library(hmrt_profiler STATIC ${sources})
hmrt_source_target(hmrt_profiler)
target_link_libraries(hmrt_profiler PUBLIC hmrt_core PkgConfig::PROFILER_DEPS iberty Threads::Threads)
target_link_options(hmrt_profiler INTERFACE -Wl,-u,set_mempolicy) # takes in libnuma_guard.c

include(samplers/Samplers.cmake)
include(exact/Exact.cmake)

add_executable(hmrt-agent agent/main.c)
hmrt_source_target(hmrt-agent)
target_link_libraries(hmrt-agent PRIVATE hmrt_profiler)
hmrt_libexec_target(hmrt-agent)
