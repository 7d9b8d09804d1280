#include "cli/live_view.h"

#include "report/render.h"

#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { USUAL_ROWS = 24, FIXED_ROWS = 7 };
static const double REDRAW_S = 0.5;

static size_t terminal_rows(void)
{
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 ? size.ws_row
                                                                           : USUAL_ROWS;
}

static void erase(cli_live_view *view)
{
    if (view->drawn_lines > 0)
        fprintf(stderr, "\r\033[%zuA\033[J", view->drawn_lines);
    view->drawn_lines = 0;
}

static void draw(cli_live_view *view, const cb_trace *trace)
{
    const size_t rows = terminal_rows(), taken = FIXED_ROWS + trace->bus_count;
    cb_page *page = cb_trace_live_page(trace, &view->marks, rows > taken ? rows - taken : 0);
    cb_text text = {0};
    if (cb_render(page, CB_FORMAT_TEXT, false, &text, NULL)) {
        erase(view);
        /* A line that wrapped would spoil the count, so wrapping is off meanwhile. */
        fprintf(stderr, "\033[?7l%s\033[?7h", cb_text_string(&text));
        for (size_t i = 0; i < text.length; i++)
            view->drawn_lines += text.bytes[i] == '\n';
    }
    cb_text_free(&text);
    cb_page_free(page);
}

static bool watch(void *context, const cb_trace *trace)
{
    cli_live_view *view = context;
    if (cli_progress_is_due(&view->progress, REDRAW_S))
        draw(view, trace);
    return cli_progress_update(&view->progress, 0);
}

void cli_live_view_begin(cli_live_view *view, const char *path, cb_trace_options *options)
{
    *view = (cli_live_view){.progress = cli_progress_begin(strcmp(path, "-") ? NULL : "Recording")};
    options->watch = watch;
    options->watch_context = view;
}

void cli_live_view_end(cli_live_view *view)
{
    erase(view);
    cli_progress_end(&view->progress);
}
