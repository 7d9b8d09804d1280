/* A recording that comes through a pipe, shown on the terminal as it comes. */
#ifndef CB_CLI_LIVE_VIEW_H
#define CB_CLI_LIVE_VIEW_H

#include "cli/progress.h"
#include "report/trace_live_page.h"

typedef struct cli_live_view {
    cli_progress progress;
    cb_live_marks marks;
    size_t drawn_lines;
} cli_live_view;

/* Until the end, Ctrl-C ends the log and not the program. Only standard input is shown. */
void cli_live_view_begin(cli_live_view *view, const char *path, cb_trace_options *options);
void cli_live_view_end(cli_live_view *view);

#endif
