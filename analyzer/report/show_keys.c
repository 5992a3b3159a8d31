/* The keys of a tapped store. */
#include "analyzer/report/show.h"
#include "core/array.h"

enum { TEXT_ROWS = 10, HEADLINE_SHARE = 2 /* of hmrt_study_percents */ };

static void add_requests(struct hmrt_table *table, const uint64_t requests[static HMRT_OPERATIONS]) {
    HMRT_CELLS(table, hmrt_integer(requests[HMRT_OP_GET]), hmrt_integer(requests[HMRT_OP_SET]),
               hmrt_integer(requests[HMRT_OP_DELETE]));
}

static void show_hottest(const struct hmrt_view *view) {
    const struct hmrt_totals *totals = view->totals;
    static const struct hmrt_column columns[] = {
        {"share", "Share", HMRT_UNIT_SHARE}, {"gets", "Gets", HMRT_UNIT_NONE},
        {"sets", "Sets", HMRT_UNIT_NONE},    {"deletes", "Deletes", HMRT_UNIT_NONE},
        {"bytes", "Size", HMRT_UNIT_BYTES},  {"key", "Key", HMRT_UNIT_NONE},
    };
    struct hmrt_table *table = hmrt_document_table(
        view->document, "keys",
        totals->keys_are_hashed ? "Hottest keys (hashed; HMRT_KEYS=plain shows them)" : "Hottest keys",
        columns, HMRT_COUNT(columns));
    const double all = (double)hmrt_requests_sum(totals->key_totals.requests);
    for (size_t i = 0; i < totals->keys.count; i++) {
        const struct hmrt_key_row *row = &totals->keys.rows[i];
        HMRT_CELLS(table, hmrt_share((double)hmrt_requests_sum(row->key.requests), all));
        add_requests(table, row->key.requests);
        HMRT_CELLS(table, row->key.size ? hmrt_integer(row->key.size) : hmrt_nothing(),
                   hmrt_string(row->name));
    }
    hmrt_table_limit(table, TEXT_ROWS);
}

static void show_size_classes(const struct hmrt_view *view) {
    const struct hmrt_key_totals *keys = &view->totals->key_totals;
    static const struct hmrt_column columns[] = {
        {"max_bytes", "Up to", HMRT_UNIT_BYTES}, {"keys", "Keys", HMRT_UNIT_NONE},
        {"bytes", "Bytes", HMRT_UNIT_BYTES},     {"gets", "Gets", HMRT_UNIT_NONE},
        {"sets", "Sets", HMRT_UNIT_NONE},        {"deletes", "Deletes", HMRT_UNIT_NONE},
    };
    struct hmrt_table *table =
        hmrt_document_table(view->document, "size_classes", "By each key's last size (- where none was seen)",
                            columns, HMRT_COUNT(columns));
    for (size_t i = 0; i < HMRT_SIZE_CLASSES; i++) {
        if (!keys->classes[i].keys)
            continue;
        HMRT_CELLS(table, i ? hmrt_integer(hmrt_size_class_bytes(i)) : hmrt_nothing(),
                   hmrt_integer(keys->classes[i].keys), hmrt_integer(keys->classes[i].bytes));
        add_requests(table, keys->classes[i].requests);
    }
}

static void show_granularity(const struct hmrt_view *view) {
    const struct hmrt_key_totals *keys = &view->totals->key_totals;
    static const struct hmrt_column columns[] = {
        {"dram_share", "DRAM", HMRT_UNIT_SHARE},
        {"by_object", "Placing objects", HMRT_UNIT_SHARE},
        {"by_page", "Placing pages", HMRT_UNIT_SHARE},
        {"loss", "Loss", HMRT_UNIT_SHARE},
    };
    struct hmrt_table *table = hmrt_document_table(view->document, "page_level_loss",
                                                   "Requests that DRAM could serve, at best (modelled)",
                                                   columns, HMRT_COUNT(columns));
    for (size_t i = 0; i < HMRT_STUDY_SHARES; i++)
        HMRT_CELLS(table, hmrt_number(hmrt_study_percents[i] / 100.0),
                   hmrt_share(keys->by_object[i], keys->located_requests),
                   hmrt_share(keys->by_page[i], keys->located_requests),
                   hmrt_share(keys->by_object[i] - keys->by_page[i], keys->located_requests));
    hmrt_document_note(view->document,
                       "Over the %s keys whose address a hit showed. DRAM is a share of the pages that hold "
                       "them, filled in hindsight with the hottest of those pages, or with the hottest keys "
                       "and values packed tight, without the store's own headers.",
                       hmrt_say_count(view, keys->located_keys));
    hmrt_document_finding(view->document,
                          "With DRAM for %u%% of the values' pages, placing pages could serve %s of "
                          "the requests from it, and placing objects %s (modelled).",
                          hmrt_study_percents[HEADLINE_SHARE],
                          hmrt_say_share(view, keys->by_page[HEADLINE_SHARE], keys->located_requests),
                          hmrt_say_share(view, keys->by_object[HEADLINE_SHARE], keys->located_requests));
}

static void show_requests(const struct hmrt_view *view) {
    const struct hmrt_key_totals *keys = &view->totals->key_totals;
    const struct {
        const char *key, *label;
        uint64_t count;
    } counts[] = {
        {"requests.keys", "Keys", keys->distinct},
        {"requests.gets", "Gets", keys->requests[HMRT_OP_GET]},
        {"requests.hits", "Hits", keys->hits},
        {"requests.misses", "Misses", keys->misses},
        {"requests.sets", "Sets", keys->requests[HMRT_OP_SET]},
        {"requests.deletes", "Deletes", keys->requests[HMRT_OP_DELETE]},
        {"requests.lost", "Lost", view->totals->status.lost_requests},
    };
    for (size_t i = 0; i < HMRT_COUNT(counts); i++)
        hmrt_document_fact(view->document, counts[i].key, counts[i].label, HMRT_UNIT_NONE,
                           hmrt_integer(counts[i].count));
    if (keys->beyond_limit)
        hmrt_document_note(view->document,
                           "Only the first %s keys are listed; %s requests were for later ones.",
                           hmrt_say_count(view, HMRT_MAX_KEYS), hmrt_say_count(view, keys->beyond_limit));
    if (!view->profile)
        hmrt_document_note(view->document,
                           "A key counts once in each trace. The list joins each trace's hottest "
                           "keys, so a key that was cool in some has too low a count.");
}

void hmrt_show_keys(const struct hmrt_view *view) {
    const struct hmrt_totals *totals = view->totals;
    if (!totals->key_totals.distinct) {
        show_hottest(view);
        return;
    }
    hmrt_document_section(
        view->document,
        HMRT_BASIS_MEASURED | (totals->status.lost_requests ? HMRT_BASIS_SAMPLED : HMRT_BASIS_EXACT), "Keys");
    show_requests(view);
    show_hottest(view);
    show_size_classes(view);
    if (totals->key_totals.located_keys)
        show_granularity(view);
}
