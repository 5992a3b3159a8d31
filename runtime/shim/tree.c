#include "runtime/shim/tree.h"

#include <stddef.h>
#include <string.h>

#include "runtime/shim/sys.h"

static const char digits[] = "0123456789abcdef";

/* Gives the end of the text. */
static char *put_hex(char *text, const void *data, size_t bytes) {
    for (const uint8_t *byte = data; bytes--; byte++) {
        *text++ = digits[*byte >> 4];
        *text++ = digits[*byte & 15];
    }
    return text;
}

static bool get_hex(const char *text, void *data, size_t bytes) {
    uint8_t *out = data;
    for (size_t at = 0; at < 2 * bytes; at++) {
        const uint8_t digit = (uint8_t)(text[at] >= 'a' ? text[at] - 'a' + 10 : text[at] - '0');
        if (digit > 15 || digits[digit] != text[at])
            return false;
        out[at / 2] = (uint8_t)((at % 2 ? out[at / 2] << 4 : 0) | digit);
    }
    return true;
}

void hmrt_tree_format(const struct hmrt_tree *tree, char text[HMRT_TREE_TEXT_BYTES]) {
    char *end = put_hex(text, tree->token, HMRT_TOKEN_BYTES);
    *end++ = ':';
    *put_hex(end, (const char *)tree + HMRT_TOKEN_BYTES, sizeof *tree - HMRT_TOKEN_BYTES) = '\0';
}

bool hmrt_tree_parse(const char *text, struct hmrt_tree *tree) {
    return strlen(text) == HMRT_TREE_TEXT_BYTES - 1 && get_hex(text, tree->token, HMRT_TOKEN_BYTES) &&
           get_hex(text + 2 * HMRT_TOKEN_BYTES + 1, (char *)tree + HMRT_TOKEN_BYTES,
                   sizeof *tree - HMRT_TOKEN_BYTES);
}

socklen_t hmrt_tree_address(const struct hmrt_tree *tree, enum hmrt_socket_kind kind,
                            struct sockaddr_un *address) {
    const char *prefix = tree->avoids_tmp ? "/dev/shm/.hmrt-" : "/tmp/.hmrt-";
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    char *start = address->sun_path + (kind == HMRT_SOCKET_ABSTRACT);
    const char *end = put_hex(stpcpy(start, prefix), &tree->name, sizeof tree->name);
    return (socklen_t)(end - (const char *)address);
}

long hmrt_tree_socket(void) {
    return hmrt_sys(SYS_socket, AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK);
}
