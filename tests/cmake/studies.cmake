# GLPK is the planner's referee.
target_link_libraries(planner_test PRIVATE glpk)

# A writer of traces whose answers are known, and a second reader that owes nothing to the report.
hmrt_test_program(report/known_trace.c hmrt_core)
pkg_check_modules(TOTALS_JSON REQUIRED IMPORTED_TARGET json-c)
hmrt_test_program(tools/trace_totals.c hmrt_core PkgConfig::TOTALS_JSON)
