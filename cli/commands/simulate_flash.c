#include "analyzer/flash/study.h"
#include "cli/command.h"
#include "cli/workload_options.h"

struct values {
    struct hmrt_flash_study study;
    struct hmrt_option_list drams, flashes;
    struct hmrt_amount baseline;
};

#define OPTION(name, kind, member) HMRT_OPTION(name, kind, struct values, member)

static const struct hmrt_option options[] = {
    {OPTION("dram", AMOUNT, drams), .list = true, .positive = true, .fallback = "128M",
     .help = "The page cache above the flash, or its share of the footprint"},
    {OPTION("flash", AMOUNT, flashes), .list = true, .positive = true, .fallback = "1G",
     .help = "The flash cache, likewise"},
    {OPTION("baseline", AMOUNT, baseline), .positive = true,
     .help = "The DRAM that stands alone; by default as large as the flash"},
    {OPTION("device", TEXT, study.device), .value_name = "MODEL", .fallback = "flashcache",
     .help = "A preset or INI file with the DRAM, the flash and the disk"},
    {OPTION("block", SIZE, study.design.block_bytes), .positive = true, .fallback = "128K",
     .help = "What one tag stands for"},
    {OPTION("erase-block", SIZE, study.design.erase_bytes), .positive = true,
     .help = "What the flash erases at once; by default a quarter of --block"},
    {OPTION("ways", COUNT, study.design.ways), .positive = true, .fallback = "16", .help = "Blocks in a set"},
    {OPTION("hot-block", COUNT, study.design.hot_block), .fallback = "16",
     .help = "Cycles by which a victim's wear may exceed the least in its set"},
    {OPTION("hot-set", COUNT, study.design.hot_set), .fallback = "128",
     .help = "Cycles by which a set's wear may exceed the coldest set's"},
    {OPTION("write-buffers", COUNT, study.design.buffers), .positive = true, .fallback = "32",
     .help = "Blocks that may wait in DRAM until the flash is idle"},
    {OPTION("clients", COUNT, study.design.clients), .positive = true, .fallback = "24",
     .help = "Requests that may be outstanding"},
    {OPTION("grouped", FLAG, study.design.grouped),
     .help = "Files lie on the disk in order of popularity, not at random"},
    HMRT_ARRIVAL_OPTIONS(struct values, study.design),
    HMRT_WORKLOAD_OPTIONS(struct values),
    {0},
};

static int run(struct hmrt_call *call, struct hmrt_error *error) {
    struct values *values = call->values;
    struct hmrt_flash_study *study = &values->study;
    study->source = call->arguments.operands[0];
    study->drams = values->drams.amounts;
    study->dram_count = values->drams.count;
    study->flashes = values->flashes.amounts;
    study->flash_count = values->flashes.count;
    study->baseline = hmrt_arguments_given(&call->arguments, "baseline") ? &values->baseline : NULL;
    return hmrt_flash_study_run(study, call->document, error);
}

const struct hmrt_command hmrt_command_simulate_flash = {
    .name = "simulate flash",
    .summary = "Compare a page cache over flash (FlashCache) with DRAM alone",
    .description = HMRT_TRACE_OPERAND_HELP,
    .operands = "TRACE",
    .least_operands = 1,
    .most_operands = 1,
    .has_document = true,
    .options = options,
    .values_bytes = sizeof(struct values),
    .examples =
        "hmrt simulate flash synthetic:keys=50K,size=16K,gets=100%,requests=1M\n"
        "hmrt simulate flash synthetic:keys=50K,size=16K,requests=1M --dram 64M,128M --flash 512M,1G\n",
    .run = run,
};
