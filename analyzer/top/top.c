#include "analyzer/top/top.h"

#define NCURSES_WIDECHAR 1
#include <curses.h>
#include <errno.h>
#include <locale.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>
#include <wchar.h>

#include "analyzer/top/follow.h"
#include "analyzer/top/view.h"
#include "core/array.h"

enum {
    REFRESH_MS = 500,
    PRINTED_ROWS = 20,
    OTHER_LINES = 11, /* all but the rows of the lists, and the heading of the keys */
    KEY_HEADING_LINES = 3,
};

static volatile sig_atomic_t is_interrupted;

/* Left to itself, ncurses would end with the status of a failure. */
static void on_interrupt(int number) {
    (void)number;
    is_interrupted = true;
}

/* Cuts the line at the edge of the screen. What the locale cannot show becomes a question mark. */
static void draw_line(int row, const char *line, attr_t look) {
    move(row, 0);
    attr_set(look, 0, NULL);
    mbstate_t state = {0};
    for (int column = 0; *line;) {
        wchar_t character = L'?';
        const size_t bytes = mbrtowc(&character, line, strlen(line), &state);
        const bool is_shown = bytes <= MB_CUR_MAX && wcwidth(character) >= 0;
        column += is_shown ? wcwidth(character) : 1;
        if (column > COLS)
            break;
        addnwstr(is_shown ? &character : L"?", 1);
        line += is_shown ? bytes : 1;
        state = (mbstate_t){0};
    }
}

static int draw(struct hmrt_live *live, struct hmrt_error *error) {
    const int rows = LINES - OTHER_LINES - (live->keys.count ? KEY_HEADING_LINES : 0);
    char *text = NULL;
    size_t bytes = 0;
    FILE *stream = open_memstream(&text, &bytes);
    int result = stream ? hmrt_live_print(live, (size_t)HMRT_MAX(rows, 2), stream, error) : 0;
    if (!stream || fclose(stream))
        result = hmrt_fail(error, ENOMEM, "out of memory");
    erase();
    char *rest = text;
    for (int row = 0; !result && rest && row < LINES - 1; row++) {
        const char *line = strsep(&rest, "\n");
        draw_line(row, line, *line == ' ' ? A_NORMAL : A_BOLD);
    }
    mvchgat(0, 0, -1, A_REVERSE, 0, NULL);
    draw_line(LINES - 1, "q quits", A_DIM);
    redrawwin(stdscr); /* the program that is watched may print to this terminal too */
    refresh();
    free(text);
    return result;
}

static int follow(struct hmrt_follower *follower, struct hmrt_error *error) {
    cbreak();
    noecho();
    curs_set(0);
    for (;;) {
        const int more = hmrt_follower_update(follower, error);
        const int result = more < 0 ? more : draw(follower->live, error);
        if (result)
            return result;
        timeout(more ? 0 : REFRESH_MS);
        const int key = getch();
        const bool has_hung_up = !isatty(STDIN_FILENO);
        if (key == 'q' || key == 'Q' || is_interrupted || has_hung_up)
            return 0;
    }
}

static int run_on_terminal(struct hmrt_follower *follower, struct hmrt_error *error) {
    setlocale(LC_CTYPE, "");
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt}, NULL);
    SCREEN *screen = newterm(NULL, stdout, stdin);
    if (!screen)
        return hmrt_fail(error, ENOTTY, "the terminal's type is not known: set TERM, or use --once");
    const int result = follow(follower, error);
    endwin();
    delscreen(screen);
    return result;
}

int hmrt_top(const char *path, bool once, struct hmrt_error *error) {
    struct hmrt_follower follower;
    int result = hmrt_follower_open(&follower, path, error);
    if (!result)
        result = hmrt_follower_update(&follower, error);
    if (result >= 0 && !once && isatty(STDIN_FILENO) && isatty(STDOUT_FILENO)) {
        result = run_on_terminal(&follower, error);
    } else {
        while (result > 0)
            result = hmrt_follower_update(&follower, error);
        if (!result)
            result = hmrt_live_print(follower.live, PRINTED_ROWS, stdout, error);
    }
    hmrt_follower_close(&follower);
    return result;
}
