#include "profiler/agent/agent.h"

#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "profiler/agent/events.h"

/* Sampling a process costs more to set up than a shorter one could repay. */
#define YOUTH_NS (50 * HMRT_NS_PER_MS)
/* From a fork or an exec to its hello, on a loaded machine; the agent must be gone within two seconds. */
#define HELLO_NS (1500 * HMRT_NS_PER_MS)
#define SIBLING_NS (60 * HMRT_NS_PER_MS)
#define TIMING_NS (100 * HMRT_NS_PER_MS)

enum { MOST_AT_ONCE = 256 /* arrivals or exits, so that a fork storm cannot hold up the rest */ };

int hmrt_tree_open(struct hmrt_agent *agent, const int listeners[HMRT_DOOR_LISTENERS], const char *token,
                   struct hmrt_error *error) {
    struct hmrt_tree *tree = &agent->tree;
    tree->events = epoll_create1(EPOLL_CLOEXEC);
    tree->expect_until_ns = agent->now_ns + HELLO_NS;
    if (hmrt_door_open(&tree->door, tree->events, listeners, token))
        return hmrt_fail(error, EINVAL, "the agent got no token in " HMRT_TREE_VARIABLE);
    return tree->events < 0 ? hmrt_fail(error, EMFILE, "the agent cannot open an epoll descriptor") : 0;
}

static size_t position_of(const struct hmrt_tree *tree, uint32_t id) {
    size_t low = 0, high = tree->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (tree->processes[middle]->target.id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct hmrt_process *hmrt_tree_from(const struct hmrt_tree *tree, uint32_t id) {
    const size_t position = position_of(tree, id);
    return position < tree->count ? tree->processes[position] : NULL;
}

struct hmrt_process *hmrt_tree_find(const struct hmrt_tree *tree, uint32_t id) {
    const size_t position = position_of(tree, id);
    return position < tree->count && tree->processes[position]->target.id == id ? tree->processes[position]
                                                                                : NULL;
}

static void set_stage(const struct hmrt_agent *agent, struct hmrt_process *process, enum hmrt_stage stage) {
    process->stage = stage;
    process->stage_ns = agent->now_ns;
}

static void start_watching(struct hmrt_agent *agent, struct hmrt_process *process) {
    hmrt_process_map_ring(process);
    hmrt_process_open_missing(process);
    set_stage(agent, process, HMRT_STAGE_WATCHED);
    process->settled_ns = agent->now_ns;
    if (process->maps < 0 || process->target.pagemap < 0)
        hmrt_note(agent, process, true,
                  "its pages cannot be seen: it has no /proc, or changed its user and the agent is not root");
    else if (hmrt_regions_read(&process->regions, process->maps, &process->heap) == -ESRCH)
        hmrt_tree_vanish(agent, process);
    if (process->stage != HMRT_STAGE_WATCHED)
        return;
    if (process->ring.shared)
        atomic_store(&process->ring.shared->control.watched, 1);
    else
        hmrt_note(
            agent, process, true,
            "its allocations cannot be seen: a limit or a filter kept it from sharing memory with the agent");
    hmrt_sampling_attach(agent, process);
}

void hmrt_tree_vanish(struct hmrt_agent *agent, struct hmrt_process *process) {
    if (process->stage >= HMRT_STAGE_VANISHED)
        return;
    process->ring.writers_gone = true;
    hmrt_events_read(agent, process, UINT64_MAX);
    process->last_spawn_ns = hmrt_process_last_spawn_ns(process);
    if (process->stage == HMRT_STAGE_WATCHED) {
        hmrt_prober_drop_process(agent, process);
        hmrt_sampling_detach(agent, process);
        hmrt_sweep_drop_process(agent, process);
    }
    hmrt_process_close_memory(process);
    set_stage(agent, process, HMRT_STAGE_VANISHED);
}

static void remove_process(struct hmrt_agent *agent, struct hmrt_process *process) {
    struct hmrt_tree *tree = &agent->tree;
    const size_t position = position_of(tree, process->target.id);
    const uint64_t wire_id = process->wire_id;
    memmove(tree->processes + position, tree->processes + position + 1,
            (--tree->count - position) * sizeof(struct hmrt_process *));
    hmrt_process_destroy(process);
    for (size_t i = position; i < tree->count; i++) {
        if (tree->processes[i]->parent_wire_id == wire_id &&
            tree->processes[i]->stage < HMRT_STAGE_VANISHED) {
            hmrt_heap_take_over(&tree->processes[i]->heap);
            break;
        }
    }
}

/* The time is the program's word, so one in the future counts as now. */
static void end_process(struct hmrt_agent *agent, struct hmrt_process *process) {
    struct hmrt_tree *tree = &agent->tree;
    hmrt_tree_vanish(agent, process);
    set_stage(agent, process, HMRT_STAGE_ENDED);
    epoll_ctl(tree->events, EPOLL_CTL_DEL, process->pidfd, NULL);
    process->fact.end_ns = agent->books.now_ns;
    hmrt_record_process(agent, process);
    const uint64_t spawn_ns = HMRT_MIN(process->last_spawn_ns, agent->now_ns);
    if (spawn_ns + HELLO_NS < agent->now_ns || !spawn_ns) {
        remove_process(agent, process);
        return;
    }
    const uint64_t until_ns = spawn_ns + (spawn_ns > tree->arrived_ns ? HELLO_NS : SIBLING_NS);
    tree->expect_until_ns = HMRT_MAX(tree->expect_until_ns, until_ns);
}

static void link_to_kin(struct hmrt_agent *agent, struct hmrt_process *process,
                        const struct hmrt_hello *hello) {
    struct hmrt_process *parent = NULL, *former = NULL;
    for (size_t i = 0; i < agent->tree.count; i++) {
        struct hmrt_process *other = agent->tree.processes[i];
        if (hello->parent_id && other->wire_id == hello->parent_id)
            parent = other;
        if (other->target.pid == process->target.pid && other->stage != HMRT_STAGE_ENDED)
            former = other;
    }
    if (parent) {
        hmrt_events_read(agent, parent, hello->parent_position);
        hmrt_names_inherit(&process->names, &parent->names);
        hmrt_heap_inherit(&process->heap, &parent->heap);
        process->fact.parent = parent->fact.id;
    }
    if (former) {
        former->fact.replaced = !hello->parent_id;
        process->fact.parent = parent ? process->fact.parent : former->fact.parent;
        process->cpu_ns = parent ? 0 : former->cpu_ns;
        end_process(agent, former);
    }
}

static void admit(struct hmrt_agent *agent, struct hmrt_arrival *arrival) {
    struct hmrt_tree *tree = &agent->tree;
    if (tree->last_id >= UINT32_MAX - 1 || HMRT_RESERVE(tree->processes, tree->capacity, tree->count + 1)) {
        hmrt_arrival_close(arrival);
        return;
    }
    struct hmrt_process *process = hmrt_process_create(arrival, ++tree->last_id, &agent->books);
    if (!process)
        return;
    set_stage(agent, process, HMRT_STAGE_YOUNG);
    tree->arrived_ns = hmrt_now_ns();
    link_to_kin(agent, process, &arrival->hello);
    tree->expect_until_ns =
        HMRT_MIN(tree->expect_until_ns, tree->last_id == 1 ? 0 : tree->arrived_ns + SIBLING_NS);
    tree->processes[tree->count++] = process;
    epoll_ctl(tree->events, EPOLL_CTL_ADD, process->pidfd,
              &(struct epoll_event){.events = EPOLLIN, .data.u32 = process->target.id});
    hmrt_record_process(agent, process);
    /* Whoever names a sampler wants it from the start. */
    const bool waits = hmrt_settings_count_faults(&agent->settings);
    if (waits || (agent->settings.samplers && tree->last_id == 1))
        start_watching(agent, process);
    if (waits && process->ring.shared) {
        atomic_store(&process->ring.shared->control.attached, 1);
        syscall(SYS_futex, &process->ring.shared->control.attached, FUTEX_WAKE, INT_MAX);
    }
}

static void admit_all(struct hmrt_agent *agent) {
    struct hmrt_arrival arrival;
    for (size_t i = 0; i < MOST_AT_ONCE && hmrt_door_next(&agent->tree.door, &arrival); i++)
        admit(agent, &arrival);
}

void hmrt_tree_wake(struct hmrt_agent *agent) {
    struct epoll_event events[MOST_AT_ONCE];
    const int count = epoll_wait(agent->tree.events, events, MOST_AT_ONCE, 0);
    /* Hellos come first: an exited process may have said another after an exec. */
    admit_all(agent);
    for (int i = 0; i < count; i++) {
        struct hmrt_process *process = hmrt_tree_find(&agent->tree, events[i].data.u32);
        if (process && process->stage != HMRT_STAGE_ENDED)
            end_process(agent, process);
    }
}

static void tend(struct hmrt_agent *agent, struct hmrt_process *process) {
    const uint64_t age_ns = agent->now_ns - process->stage_ns;
    if (process->stage == HMRT_STAGE_ENDED) {
        if (age_ns > HELLO_NS)
            remove_process(agent, process);
    } else if (process->pidfd < 0 && hmrt_process_has_exited(process)) {
        end_process(agent, process);
    } else if (process->stage == HMRT_STAGE_YOUNG && age_ns > YOUTH_NS) {
        start_watching(agent, process);
    } else if (process->stage == HMRT_STAGE_VANISHED && age_ns > HELLO_NS &&
               !process->is_reported_unreached) {
        process->is_reported_unreached = true;
        hmrt_note(
            agent, process, true,
            "it went on as a program that the preload cannot reach: a static or setuid one, or one started "
            "without LD_PRELOAD or under a seccomp filter");
    }
}

uint64_t hmrt_tree_tend(struct hmrt_agent *agent) {
    struct hmrt_tree *tree = &agent->tree;
    for (size_t i = tree->count; i-- > 0;)
        tend(agent, tree->processes[i]);
    if (agent->now_ns < tree->timed_ns + TIMING_NS)
        return 0;
    tree->timed_ns = agent->now_ns;
    /* The listeners tell of a crowd only once, and one call may not have let all of it in. */
    admit_all(agent);
    uint64_t cpu_ns = 0;
    for (size_t i = 0; i < tree->count; i++)
        if (tree->processes[i]->stage == HMRT_STAGE_WATCHED)
            cpu_ns += hmrt_process_take_cpu_ns(tree->processes[i]);
    agent->status.program_cpu_ns += cpu_ns;
    return cpu_ns;
}

static bool is_empty(const struct hmrt_tree *tree) {
    for (size_t i = 0; i < tree->count; i++)
        if (tree->processes[i]->stage != HMRT_STAGE_ENDED)
            return false;
    return true;
}

bool hmrt_tree_has_ended(struct hmrt_agent *agent) {
    if (!is_empty(&agent->tree) || agent->now_ns < agent->tree.expect_until_ns)
        return false;
    admit_all(agent);
    return is_empty(&agent->tree);
}

void hmrt_tree_close(struct hmrt_agent *agent) {
    struct hmrt_tree *tree = &agent->tree;
    hmrt_door_close(&tree->door);
    while (tree->count) {
        struct hmrt_process *process = tree->processes[tree->count - 1];
        if (process->stage == HMRT_STAGE_ENDED) {
            remove_process(agent, process);
            continue;
        }
        if (!hmrt_process_has_exited(process))
            hmrt_note(agent, process, true, "the agent was told to stop while it still ran");
        end_process(agent, process);
    }
    free(tree->processes);
    if (tree->events >= 0)
        close(tree->events);
}
