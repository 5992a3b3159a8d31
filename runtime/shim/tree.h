/* What the first process of a tree learns or chooses, and its descendants read from HMRT_TREE. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "core/wire.h"

/* The value after a failed start, so that descendants do not say it all again. */
#define HMRT_TREE_OFF "off"

struct hmrt_tree {
    uint8_t token[HMRT_TOKEN_BYTES];
    uint64_t salt;
    uint64_t name;       /* of the sockets, which anyone can list */
    uint32_t owner;      /* the agent's user id */
    uint8_t filters;     /* the seccomp filters under which `fatal_calls` was found */
    uint8_t fatal_calls; /* hmrt_calls */
    bool has_real_tier;
    bool avoids_tmp; /* it is read-only, so the socket with a path is in /dev/shm */
};

enum { HMRT_TREE_TEXT_BYTES = 2 * sizeof(struct hmrt_tree) + 2 };

/* An abstract socket is out of reach from another network namespace, and a path from another root. */
enum hmrt_socket_kind { HMRT_SOCKET_ABSTRACT, HMRT_SOCKET_PATH };

void hmrt_tree_format(const struct hmrt_tree *tree, char text[HMRT_TREE_TEXT_BYTES]);
bool hmrt_tree_parse(const char *text, struct hmrt_tree *tree);

/* Gives the address's length. */
socklen_t hmrt_tree_address(const struct hmrt_tree *tree, enum hmrt_socket_kind kind,
                            struct sockaddr_un *address);

/* A socket for either end, or a negative errno. */
long hmrt_tree_socket(void);
