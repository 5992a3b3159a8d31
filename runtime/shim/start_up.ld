/* Each page of .bss that start-up touches costs every process a fault. So the variables that it touches lie
 * together, in the rest of the last page of .data, which the loader has written already. Only the start of
 * program_path is used, so it comes last. `perf record -e page-faults -c 1 -d` shows what is missing here. */
SECTIONS {
  .start_up (NOLOAD) : {
    *(.bss.hmrt_shim .bss.lineage .bss.is_registered.* .bss.has_told .bss.next_*)
    *(.bss.hmrt_tap_host .bss.has_seen_store .bss.hmrt_connections_limit)
    *(.bss.chosen_mode .bss.hmrt_mode .bss.hmrt_system_clock .bss.hmrt_host_calls .bss.hmrt_host_is_found)
    *(.bss.library .bss.plan .bss.hmrt_routes .bss.exit_key .bss.has_exit_key .bss.program)
    *(.bss.program_path)
  }
}
INSERT BEFORE .bss;
