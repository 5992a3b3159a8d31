/* What the samplers ask of /proc and /sys. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* A function of a library that dlopen gave, with the type that its header declares; or NULL. */
#define HMRT_SYMBOL(library, name) ((__typeof__(name) *)dlsym(library, #name))

/* Reads a short file, without its final newline. Returns 0 or a negative errno. */
int hmrt_system_text(char *text, size_t bytes, const char *path_format, ...)
    __attribute__((format(printf, 3, 4)));

struct hmrt_thread_usage {
    uint64_t ran_ns;
    uint64_t switches;
};

/* False, and all zero, for a thread that has gone. */
bool hmrt_thread_usage(pid_t pid, pid_t thread, struct hmrt_thread_usage *usage);

struct hmrt_threads {
    pid_t *ids;
    size_t count;
    size_t capacity;
};

/* Replaces the list with the threads of `pid`, in rising order. The caller frees `ids`. */
int hmrt_threads_list(struct hmrt_threads *threads, pid_t pid);
/* Whether `later` has a thread that `earlier` lacks. */
bool hmrt_threads_grew(const struct hmrt_threads *earlier, const struct hmrt_threads *later);
/* Keeps `most` threads: the main one, from which later ones tend to inherit, and those that have run longest.
 */
int hmrt_threads_keep_busiest(struct hmrt_threads *threads, pid_t pid, size_t most);

/* How many descriptors one sampler may hold. */
size_t hmrt_system_descriptor_allowance(void);
