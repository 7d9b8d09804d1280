/* Long work: a progress bar on a terminal, and Ctrl-C as a request to stop and report. */
#ifndef CB_CLI_PROGRESS_H
#define CB_CLI_PROGRESS_H

#include <stdbool.h>

typedef struct cli_progress {
    const char *activity; /* NULL: nothing is drawn */
    double started_s, drawn_s;
    bool is_drawn;
} cli_progress;

/* Until the end, SIGINT and SIGTERM no longer end the program. */
cli_progress cli_progress_begin(const char *activity);
/* `progress` is a cli_progress, and `done` runs from 0 to 1. False once a stop was asked for. */
bool cli_progress_update(void *progress, double done);
/* For a caller that draws something else: whether it is time to, on a terminal. */
bool cli_progress_is_due(cli_progress *progress, double interval_s);
void cli_progress_end(cli_progress *progress);

#endif
