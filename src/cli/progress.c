#include "cli/progress.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum { BAR_WIDTH = 30 };
static const double FIRST_DRAW_S = 0.5, REDRAW_S = 0.1;

static atomic_bool stop_requested;

static void request_stop(int signal_number)
{
    (void)signal_number;
    stop_requested = true;
}

static void handle_signals(void (*handler)(int))
{
    const struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

cli_progress cli_progress_begin(const char *activity)
{
    handle_signals(request_stop);
    return (cli_progress){.activity = isatty(STDERR_FILENO) ? activity : NULL,
                          .started_s = seconds_now()};
}

static void draw(const cli_progress *progress, double done, double spent_s)
{
    char bar[BAR_WIDTH + 1] = {0};
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i < done * BAR_WIDTH ? '#' : '.';
    fprintf(stderr, "\r%s [%s] %3.0f %%, %.0f s left (Ctrl-C shows the result so far)\033[K",
            progress->activity, bar, done * 100, spent_s * (1 - done) / done);
}

bool cli_progress_is_due(cli_progress *progress, double interval_s)
{
    const double now_s = progress->activity ? seconds_now() : progress->started_s;
    if (now_s - progress->started_s < FIRST_DRAW_S || now_s - progress->drawn_s < interval_s)
        return false;
    progress->drawn_s = now_s;
    return true;
}

bool cli_progress_update(void *progress, double done)
{
    cli_progress *self = progress;
    if (done > 0 && cli_progress_is_due(self, REDRAW_S)) {
        draw(self, done, self->drawn_s - self->started_s);
        self->is_drawn = true;
    }
    return !stop_requested;
}

void cli_progress_end(cli_progress *progress)
{
    if (progress->is_drawn)
        fputs("\r\033[K", stderr);
    progress->is_drawn = false;
    if (!stop_requested)
        handle_signals(SIG_DFL);
}
