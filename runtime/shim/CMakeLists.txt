# libhmrt.so: the shim, the pools and the key taps. Every process of a tree loads it, so it needs only libc.
hmrt_glob(sources *.c ../pools/*.c ../taps/*.c)
add_library(hmrt_shim SHARED ${sources})
hmrt_source_target(hmrt_shim NO_SANITIZE)
target_include_directories(hmrt_shim PRIVATE ../include)
target_link_libraries(hmrt_shim PRIVATE hmrt_core_plain)
target_compile_definitions(hmrt_shim PRIVATE HMRT_LIBEXEC="${HMRT_LIBEXEC}")
# A fortified or 64-bit-offset header would rename the hooks, and link-time optimisation would lose those in assembly.
target_compile_options(hmrt_shim PRIVATE -fno-plt -fno-lto -U_FORTIFY_SOURCE -U_FILE_OFFSET_BITS)
# Bound at load, because the lazy resolver needs more stack than a small thread or a signal handler may have.
target_link_options(hmrt_shim PRIVATE -Wl,--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map
                    -Wl,--exclude-libs,ALL,-z,defs,-z,now,-z,nodelete,-z,noseparate-code,--hash-style=gnu)
# It has no destructor and is never unloaded, so the compiler's start files would only add work to each process.
target_link_options(hmrt_shim PRIVATE -nostartfiles -Wl,-T,${CMAKE_CURRENT_SOURCE_DIR}/start_up.ld)
set_target_properties(hmrt_shim PROPERTIES OUTPUT_NAME hmrt INSTALL_RPATH "" SKIP_BUILD_RPATH ON LINK_DEPENDS
                      "${CMAKE_CURRENT_SOURCE_DIR}/exports.map;${CMAKE_CURRENT_SOURCE_DIR}/start_up.ld")
install(TARGETS hmrt_shim EXPORT hmrt DESTINATION lib)

include(../pools/Pools.cmake)
