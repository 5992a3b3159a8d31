/* One run of a workload through a server's page cache, with or without a flash cache under it. */
#pragma once

#include "analyzer/requests/latency.h"
#include "analyzer/requests/workload.h"
#include "core/device/device.h"

enum { HMRT_FLASH_MAX_CLIENTS = 1024, HMRT_FLASH_FALLBACK_RATE = 2000 };

struct hmrt_flash_design {
    uint64_t block_bytes, erase_bytes; /* a logical block is whole pages, and whole erase blocks */
    uint64_t ways;
    uint64_t hot_block, hot_set; /* see hmrt_flash_geometry */
    uint64_t buffers;            /* blocks of write-back buffer; at most a quarter of the DRAM is used */
    uint64_t clients;            /* requests that may be outstanding */
    double rate;                 /* requests a second; 0 follows the trace */
    double warm_up;              /* the share of the requests that is not counted */
    uint64_t seed;
    bool grouped; /* see hmrt_lay_out_files */
};

struct hmrt_flash_config {
    const char *name;
    uint64_t dram_bytes;
    uint64_t flash_bytes; /* 0 for none, or whole sets */
    struct hmrt_flash_design design;
    const struct hmrt_device *dram, *flash, *disk;
};

struct hmrt_flash_tally {
    uint64_t requests, reads;
    uint64_t dram_hits;  /* reads that found every page in the page cache */
    uint64_t flash_hits; /* other reads that needed no disk */
    uint64_t bytes;      /* that requests moved */
    double seconds;
    double dram_busy_ns, flash_busy_ns, disk_busy_ns;
    uint64_t block_writes, stalls, hot_block_evictions, set_swaps;
    uint64_t most_wear; /* of a logical block, in cycles */
    double mean_wear, wear_deviation;
    struct hmrt_latencies latencies; /* of reads */
};

int hmrt_flash_simulate(const struct hmrt_flash_config *config, const struct hmrt_workload *workload,
                        struct hmrt_flash_tally *tally, struct hmrt_error *error);
