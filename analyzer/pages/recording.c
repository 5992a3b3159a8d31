#include "analyzer/pages/recording.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analyzer/pages/study.h"
#include "analyzer/spool.h"
#include "core/array.h"
#include "core/units.h"

/* A word holds the page, the source and two flags. A weighted reference's weight is the next word. */
enum { IS_WRITE = 1, IS_WEIGHTED = 2, SOURCE_SHIFT = 2, SOURCES = 16, PAGE_SHIFT = 6 };
_Static_assert(HMRT_MAX_PAGES <= 1 << (32 - PAGE_SHIFT), "a word holds any page id");
_Static_assert((int)HMRT_SOURCE_COUNT <= (int)SOURCES, "a word holds any source");

enum { CHUNK_WORDS = (1 << 16) - 1, CHUNKS_IN_MEMORY = 16, LOOK_AHEAD = 32, REPLAY_BATCH = 1024 };

struct chunk {
    uint32_t count;
    uint32_t words[CHUNK_WORDS];
};

struct hmrt_recording {
    struct hmrt_map ids;
    uint64_t samples[SOURCES][2];           /* reads and writes */
    uint64_t weights[SOURCES][2];           /* beyond the 1 of each sample */
    struct chunk *chunks[CHUNKS_IN_MEMORY]; /* the last in use is being filled */
    size_t chunk_count;
    struct hmrt_spool spill; /* holds the further chunks that come before the last one */
    uint64_t spilled_chunks;
    double scales[2]; /* bring the weights of reads and of writes up to the run's totals */
    struct hmrt_recorded summary;
};

struct hmrt_recording *hmrt_recording_create(void) {
    return calloc(1, sizeof(struct hmrt_recording));
}

void hmrt_recording_destroy(struct hmrt_recording *recording) {
    if (!recording)
        return;
    for (size_t i = 0; i < recording->chunk_count; i++)
        free(recording->chunks[i]);
    hmrt_spool_close(&recording->spill);
    hmrt_map_clear(&recording->ids);
    free(recording);
}

static int start_chunk(struct hmrt_recording *recording, struct hmrt_error *error) {
    if (recording->chunk_count < CHUNKS_IN_MEMORY) {
        recording->chunks[recording->chunk_count] = calloc(1, sizeof(struct chunk));
        if (!recording->chunks[recording->chunk_count])
            return hmrt_fail(error, ENOMEM, "out of memory");
        recording->chunk_count++;
        return 0;
    }
    struct chunk *last = recording->chunks[CHUNKS_IN_MEMORY - 1];
    const int result = hmrt_spool_write(&recording->spill, recording->spilled_chunks * sizeof *last, last,
                                        sizeof *last, error);
    if (result)
        return result;
    recording->spilled_chunks++;
    last->count = 0;
    return 0;
}

/* The chunk has room for them all. Inlining everything keeps gcc from dropping the prefetch. */
static __attribute__((flatten)) int add_to_chunk(struct hmrt_recording *recording, struct chunk *chunk,
                                                 const struct hmrt_sample *samples, size_t count,
                                                 struct hmrt_error *error) {
    uint32_t *word = chunk->words + chunk->count;
    for (size_t i = 0; i < count; i++) {
        hmrt_map_prefetch(&recording->ids, hmrt_sample_page(&samples[HMRT_MIN(i + LOOK_AHEAD, count - 1)]));
        const struct hmrt_sample *sample = &samples[i];
        uint32_t page;
        const int result = hmrt_page_id(&recording->ids, sample, &page, error);
        if (result)
            return result;
        const uint32_t source = HMRT_MIN(sample->source, SOURCES - 1);
        const bool is_write = sample->flags & HMRT_SAMPLE_WRITE;
        const bool is_weighted = sample->weight > 1;
        recording->samples[source][is_write]++;
        *word++ = page << PAGE_SHIFT | source << SOURCE_SHIFT | (is_weighted ? IS_WEIGHTED : 0) | is_write;
        if (is_weighted) {
            *word++ = sample->weight;
            recording->weights[source][is_write] += sample->weight - 1;
        }
    }
    chunk->count = (uint32_t)(word - chunk->words);
    return 0;
}

int hmrt_recording_add(struct hmrt_recording *recording, const struct hmrt_sample *samples, size_t count,
                       struct hmrt_error *error) {
    int result = 0;
    while (!result && count) {
        struct chunk *chunk = recording->chunk_count ? recording->chunks[recording->chunk_count - 1] : NULL;
        const size_t room = chunk ? (CHUNK_WORDS - chunk->count) / 2 : 0;
        const size_t taken = HMRT_MIN(count, room);
        result =
            taken ? add_to_chunk(recording, chunk, samples, taken, error) : start_chunk(recording, error);
        samples += taken;
        count -= taken;
    }
    return result;
}

typedef int (*visit_fn)(void *context, uint32_t page, bool is_write, uint32_t weight);

static inline int visit_chunk(const struct hmrt_recording *recording, const struct chunk *chunk,
                              visit_fn visit, void *context) {
    const struct hmrt_recorded *summary = &recording->summary;
    const bool is_sampled = summary->is_sampled;
    const uint32_t sources[2] = {summary->read_source, summary->write_source};
    int result = 0;
    for (uint32_t at = 0; !result && at < chunk->count;) {
        const uint32_t word = chunk->words[at++];
        uint32_t weight = word & IS_WEIGHTED ? chunk->words[at++] : 1;
        if (is_sampled)
            weight = (uint32_t)fmin(fmax(round(weight * recording->scales[word & IS_WRITE]), 1), UINT32_MAX);
        if ((word >> SOURCE_SHIFT) % SOURCES == sources[word & IS_WRITE])
            result = visit(context, word >> PAGE_SHIFT, word & IS_WRITE, weight);
    }
    return result;
}

/* Chunks in memory come first, then those in the file, then the last one in memory. */
static const struct chunk *fetch_chunk(const struct hmrt_recording *recording, uint64_t index,
                                       struct chunk *buffer) {
    const uint64_t last = recording->chunk_count - 1;
    if (index < last || index == last + recording->spilled_chunks)
        return recording->chunks[HMRT_MIN(index, last)];
    const uint64_t offset = (index - last) * sizeof *buffer;
    return hmrt_spool_read(&recording->spill, offset, buffer, sizeof *buffer, NULL) ? NULL : buffer;
}

static inline int visit_all(const struct hmrt_recording *recording, visit_fn visit, void *context) {
    struct chunk *buffer = malloc(sizeof *buffer);
    int result = buffer ? 0 : -ENOMEM;
    for (uint64_t i = 0; !result && i < recording->chunk_count + recording->spilled_chunks; i++) {
        const struct chunk *chunk = fetch_chunk(recording, i, buffer);
        result = chunk ? visit_chunk(recording, chunk, visit, context) : -EIO;
    }
    free(buffer);
    return result;
}

/* The most faithful source with enough samples, or failing that the one with the most. */
static enum hmrt_source choose_source(const struct hmrt_recording *recording, bool is_write) {
    static const enum hmrt_source by_fidelity[] = {
        HMRT_SOURCE_EXACT,   HMRT_SOURCE_FOREIGN,    HMRT_SOURCE_PEBS,  HMRT_SOURCE_IBS,
        HMRT_SOURCE_PROTECT, HMRT_SOURCE_SOFT_DIRTY, HMRT_SOURCE_CLOCK, HMRT_SOURCE_EBPF,
    };
    enum hmrt_source fullest = by_fidelity[0];
    for (size_t i = 0; i < HMRT_COUNT(by_fidelity); i++) {
        const uint64_t samples = recording->samples[by_fidelity[i]][is_write];
        if (samples >= HMRT_STUDY_FEWEST_WRITES)
            return by_fidelity[i];
        if (samples > recording->samples[fullest][is_write])
            fullest = by_fidelity[i];
    }
    return fullest;
}

static int add_to_totals(void *context, uint32_t page, bool is_write, uint32_t weight) {
    struct hmrt_page_totals *totals = (struct hmrt_page_totals *)context + page;
    totals->writes += (uint64_t)weight * is_write;
    totals->reads += (uint64_t)weight * !is_write;
    return 0;
}

int hmrt_recording_totals(const struct hmrt_recording *recording, struct hmrt_page_totals **totals) {
    *totals = calloc((size_t)recording->summary.ids + 1, sizeof **totals);
    return *totals ? visit_all(recording, add_to_totals, *totals) : -ENOMEM;
}

/* A page's use: a bit for any read, and above it the writes, counted up to two. */
enum { WAS_READ = 1, WAS_WRITTEN = 2, WAS_WRITTEN_AGAIN = 4 };

struct census {
    uint8_t *uses;
    uint64_t references, writes;
};

static int count_use(void *context, uint32_t page, bool is_write, uint32_t weight) {
    struct census *census = context;
    census->references += weight;
    census->writes += (uint64_t)weight * is_write;
    const uint32_t use = census->uses[page];
    const bool counts = is_write & (use < WAS_WRITTEN_AGAIN);
    census->uses[page] = (uint8_t)((use + (uint32_t)counts * WAS_WRITTEN) | (uint32_t)!is_write * WAS_READ);
    return 0;
}

/* The share of samples that are their page's only one estimates the share of writes that went to pages with
 * none (Good and Turing). That matters little once most pages have a sample. */
static bool samples_are_sparse(const struct hmrt_recording *recording, uint32_t pages_written_once) {
    const struct hmrt_recorded *summary = &recording->summary;
    const uint64_t samples = recording->samples[summary->write_source][1];
    return samples < HMRT_STUDY_FEWEST_WRITES ||
           (pages_written_once > samples / 10 && summary->written_pages < summary->ids - summary->ids / 10);
}

static int take_census(struct hmrt_recording *recording) {
    struct hmrt_recorded *summary = &recording->summary;
    struct census census = {.uses = calloc((size_t)summary->ids + 1, 1)};
    const int result = census.uses ? visit_all(recording, count_use, &census) : -ENOMEM;
    uint32_t pages_written_once = 0;
    for (uint32_t page = 0; !result && page < summary->ids; page++) {
        pages_written_once += (census.uses[page] & WAS_WRITTEN) != 0;
        summary->pages += census.uses[page] != 0;
        summary->written_pages += census.uses[page] >= WAS_WRITTEN;
    }
    summary->is_sparse = summary->is_sampled && samples_are_sparse(recording, pages_written_once);
    summary->reads = census.references - census.writes;
    summary->writes = census.writes;
    free(census.uses);
    return result;
}

static double scale_of(const struct hmrt_recording *recording, enum hmrt_source source, bool is_write,
                       double total) {
    const uint64_t weight = recording->samples[source][is_write] + recording->weights[source][is_write];
    return total > 0 && weight ? total / (double)weight : 1;
}

int hmrt_recording_finish(struct hmrt_recording *recording, const struct hmrt_reference_traits *traits,
                          struct hmrt_error *error) {
    const enum hmrt_source reader = choose_source(recording, false), writer = choose_source(recording, true);
    const uint64_t resident_pages = traits->is_sampled ? traits->resident_bytes / HMRT_PAGE_BYTES : 0;
    struct hmrt_recorded *summary = &recording->summary;
    *summary = (struct hmrt_recorded){
        .is_sampled = traits->is_sampled,
        .is_clipped = resident_pages > HMRT_MAX_PAGES,
        .duration_ns = traits->is_sampled ? traits->duration_ns : 0,
        .records = recording->samples[reader][0] + recording->samples[writer][1],
        .read_source = reader,
        .write_source = writer,
        .ids = (uint32_t)HMRT_MAX(recording->ids.count, HMRT_MIN(resident_pages, HMRT_MAX_PAGES)),
    };
    recording->scales[0] = scale_of(recording, reader, false, traits->estimated_reads);
    recording->scales[1] = scale_of(recording, writer, true, traits->estimated_writes);
    hmrt_map_clear(&recording->ids);
    const int result = take_census(recording);
    summary->footprint_pages = traits->is_sampled ? summary->ids : summary->pages;
    return result ? hmrt_fail(error, -result, "cannot replay the references: %s", strerror(-result)) : 0;
}

const struct hmrt_recorded *hmrt_recording_summary(const struct hmrt_recording *recording) {
    return &recording->summary;
}

/* The engine takes references in batches, so that it can fetch their pages' records ahead. */
struct replay {
    struct hmrt_pages *pages;
    size_t count;
    struct hmrt_page_reference batch[REPLAY_BATCH];
};

static int flush(struct replay *replay) {
    const size_t count = replay->count;
    replay->count = 0;
    return hmrt_pages_reference_all(replay->pages, replay->batch, count);
}

static int refer(void *context, uint32_t page, bool is_write, uint32_t weight) {
    struct replay *replay = context;
    replay->batch[replay->count++] = (struct hmrt_page_reference){page, weight, is_write};
    return replay->count == REPLAY_BATCH ? flush(replay) : 0;
}

/* Samples do not show when a page was first touched, and never fall on most pages. Loading each at its first
 * sample would hand DRAM to just the pages that matter, so all are loaded first, in a scattered order. */
static int load_footprint(struct replay *replay, uint32_t pages) {
    const uint64_t large_prime = 2654435761;
    int result = 0;
    for (uint64_t i = 1; !result && i <= pages; i++)
        result = refer(replay, (uint32_t)(i * large_prime % pages), false, 0);
    return result;
}

int hmrt_recording_replay(const struct hmrt_recording *recording, struct hmrt_pages *pages) {
    struct replay replay = {.pages = pages};
    int result = recording->summary.is_sampled ? load_footprint(&replay, recording->summary.ids) : 0;
    if (!result)
        result = visit_all(recording, refer, &replay);
    return result ? result : flush(&replay);
}
