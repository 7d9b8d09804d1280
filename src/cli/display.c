/* Standard error while a call runs: warnings, and on a terminal a progress bar or a live view. */
#include "cli/program.h"

#include <string.h>

enum { BAR_WIDTH = 30 };
static const double FIRST_DRAW_S = 0.5, REDRAW_BAR_S = 0.1, REDRAW_PREVIEW_S = 0.5;

void cli_display_begin(cli_display *display)
{
    *display =
        (cli_display){.is_terminal = cli_is_terminal(stderr), .started_s = cli_seconds_now()};
}

void cli_display_erase(cli_display *display)
{
    if (display->drawn_lines > 0)
        fprintf(stderr, "\r\033[%zuA\033[J", display->drawn_lines);
    else if (display->has_bar)
        fputs("\r\033[K", stderr);
    fflush(stderr);
    display->drawn_lines = 0;
    display->has_bar = false;
}

static void print_line(cli_display *self, const char *label, const char *message)
{
    cli_display_erase(self);
    if (!self->is_silent)
        fprintf(stderr, "canbound: %s%s\n", label, message);
    fflush(stderr);
}

void cli_warn(void *display, const char *message)
{
    print_line(display, "warning: ", message);
}

void cli_inform(void *display, const char *message)
{
    print_line(display, "", message);
}

/* A line that wrapped could not be erased, so wrapping is off meanwhile. */
static void draw_unwrapped(cli_display *self, const char *text)
{
    cli_display_erase(self);
    fprintf(stderr, "\033[?7l%s\033[?7h", text);
    fflush(stderr);
    for (; *text; text++)
        self->drawn_lines += *text == '\n';
    self->has_bar = true;
}

static bool draw_preview(cli_display *self)
{
    cb_result *preview = cb_call_preview(self->call, cli_terminal_rows() - 1);
    const char *text = preview ? cb_result_render(preview, CB_FORMAT_TEXT, NULL) : NULL;
    if (text)
        draw_unwrapped(self, text);
    cb_result_free(preview);
    return text != NULL;
}

static void draw_bar(cli_display *self, double done)
{
    const double spent_s = self->drawn_s - self->activity_started_s;
    char bar[BAR_WIDTH + 1] = {0}, text[200];
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i < done * BAR_WIDTH ? '#' : '.';
    if (done > 0)
        snprintf(text, sizeof text, "%s [%s] %3.0f %%, %.0f s left (Ctrl-C stops it)",
                 self->activity, bar, done * 100, spent_s * (1 - done) / done);
    else
        snprintf(text, sizeof text, "%s, %.0f s so far (Ctrl-C stops it)", self->activity,
                 self->drawn_s - self->started_s);
    draw_unwrapped(self, text);
}

bool cli_show_progress(void *display, const char *activity, double done)
{
    cli_display *self = display;
    const double now_s = cli_seconds_now();
    if (strcmp(activity, self->activity) != 0) {
        snprintf(self->activity, sizeof self->activity, "%s", activity);
        self->activity_started_s = now_s;
    }
    const double interval_s = self->drawn_lines ? REDRAW_PREVIEW_S : REDRAW_BAR_S;
    if (self->is_terminal && !self->is_silent && now_s - self->started_s >= FIRST_DRAW_S &&
        now_s - self->drawn_s >= interval_s) {
        self->drawn_s = now_s;
        if (!draw_preview(self))
            draw_bar(self, done);
    }
    return !cli_was_interrupted();
}
