# The benchmarks that are programs, and their loads.
hmrt_test_program(bench/kvd_load.c hmrt_store hmrt_core)
hmrt_test_program(bench/lru_rate.c hmrt_analyzer)
target_compile_definitions(lru_rate PRIVATE HMRT_COMMAND="$<TARGET_FILE:hmrt>")
hmrt_test_program(bench/make_references.c hmrt_core)
hmrt_test_program(bench/sampler_cost.c hmrt_profiler PkgConfig::CMOCKA)
hmrt_test_program(bench/store_policies.c hmrt_store hmrt_core)
