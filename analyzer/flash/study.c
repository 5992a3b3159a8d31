#include "analyzer/flash/study.h"

#include <errno.h>
#include <stdlib.h>

#include "analyzer/flash/controller.h"
#include "analyzer/flash/show.h"
#include "analyzer/requests/describe.h"
#include "core/array.h"

enum { MAX_WAYS = 1024, MAX_BLOCKS = 1 << 27, USUAL_ERASES = 4, MAX_ERASES = 1024 /* for each block */ };

static int check_design(const struct hmrt_flash_design *design, struct hmrt_error *error) {
    if (design->block_bytes % HMRT_PAGE_BYTES || design->block_bytes > HMRT_GIB)
        return hmrt_fail(error, EDOM, "--block must be a multiple of 4K, up to 1G");
    if (design->block_bytes % design->erase_bytes || design->block_bytes / design->erase_bytes > MAX_ERASES)
        return hmrt_fail(error, EDOM,
                         "--block must be a multiple of --erase-block, at most %d times as large",
                         MAX_ERASES);
    if (design->ways > MAX_WAYS)
        return hmrt_fail(error, EDOM, "--ways can be at most %d", MAX_WAYS);
    if (design->buffers > HMRT_FLASH_MAX_BUFFERS)
        return hmrt_fail(error, EDOM, "--write-buffers can be at most %d", HMRT_FLASH_MAX_BUFFERS);
    if (design->clients > HMRT_FLASH_MAX_CLIENTS)
        return hmrt_fail(error, EDOM, "--clients can be at most %d", HMRT_FLASH_MAX_CLIENTS);
    return design->warm_up < 1 ? 0 : hmrt_fail(error, EDOM, "--warm-up must be below 100%%");
}

static int choose_devices(const char *model, struct hmrt_devices *devices, struct hmrt_flash_config *config,
                          struct hmrt_error *error) {
    const int result = hmrt_devices_load_tiers(model, devices, error);
    if (result)
        return result;
    config->dram = hmrt_devices_role(devices, HMRT_ROLE_DRAM);
    config->flash = hmrt_devices_role(devices, HMRT_ROLE_SLOW);
    config->disk = hmrt_devices_role(devices, HMRT_ROLE_STORAGE);
    return config->disk ? 0
                        : hmrt_fail(error, EINVAL, "%s: the model needs a device with role = storage", model);
}

/* Rounds up to whole sets. */
static int size_flash(const struct hmrt_amount *amount, uint64_t footprint_bytes,
                      struct hmrt_flash_config *config, struct hmrt_error *error) {
    const uint64_t bytes = HMRT_MAX(hmrt_amount_bytes(amount, footprint_bytes), 1);
    const uint64_t set_bytes = config->design.block_bytes * config->design.ways;
    if (bytes / config->design.block_bytes > MAX_BLOCKS)
        return hmrt_fail(error, EDOM, "--flash can be at most %d blocks", MAX_BLOCKS);
    config->flash_bytes = (bytes + set_bytes - 1) / set_bytes * set_bytes;
    return 0;
}

static int run_all(const struct hmrt_flash_study *study, const struct hmrt_workload *workload,
                   const struct hmrt_flash_config *config, struct hmrt_document *document,
                   struct hmrt_error *error) {
    const size_t count = study->dram_count * study->flash_count + 1;
    struct hmrt_flash_run *runs = calloc(count, sizeof *runs);
    if (!runs)
        return hmrt_fail(error, ENOMEM, "out of memory");
    const uint64_t footprint_bytes = workload->footprint_bytes;
    int result = 0;
    for (size_t i = 0; i < count - 1 && !result; i++) {
        runs[i].config = *config;
        runs[i].config.dram_bytes = hmrt_amount_bytes(&study->drams[i % study->dram_count], footprint_bytes);
        result = size_flash(&study->flashes[i / study->dram_count], footprint_bytes, &runs[i].config, error);
    }
    struct hmrt_flash_config *alone = &runs[count - 1].config;
    *alone = *config;
    alone->name = "dram-only";
    alone->dram_bytes =
        study->baseline ? hmrt_amount_bytes(study->baseline, footprint_bytes) : runs[0].config.flash_bytes;
    for (size_t i = 0; i < count && !result; i++)
        result = hmrt_flash_simulate(&runs[i].config, workload, &runs[i].tally, error);
    if (!result) {
        hmrt_workload_describe(workload, document);
        hmrt_flash_show(runs, count, document);
        hmrt_workload_describe_arrivals(workload, study->design.rate, HMRT_FLASH_FALLBACK_RATE, document);
    }
    free(runs);
    return result;
}

int hmrt_flash_study_run(const struct hmrt_flash_study *study, struct hmrt_document *document,
                         struct hmrt_error *error) {
    struct hmrt_devices devices;
    struct hmrt_workload workload = {0};
    struct hmrt_flash_config config = {.name = "flashcache", .design = study->design};
    if (!config.design.erase_bytes)
        config.design.erase_bytes = config.design.block_bytes / USUAL_ERASES;
    int result = check_design(&config.design, error);
    if (!result && choose_devices(study->device, &devices, &config, error))
        result = -EDOM;
    if (!result)
        result = hmrt_workload_open_loaded(&workload, study->source, &study->workload, error);
    if (!result)
        result = run_all(study, &workload, &config, document, error);
    hmrt_workload_close(&workload);
    return result;
}
