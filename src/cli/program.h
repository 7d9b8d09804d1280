/* The program: arguments in, text and an exit status out. It sees only the public headers. */
#ifndef CLI_PROGRAM_H
#define CLI_PROGRAM_H

#include <canbound/operation.h>

#include <stdio.h>

/* What is drawn on the terminal while a call runs. It is the context of the program's host. */
typedef struct cli_display {
    cb_call *call;
    bool is_silent; /* another process speaks for this one */
    bool is_terminal;
    double started_s, drawn_s;
    char activity[64];
    double activity_started_s;
    size_t drawn_lines; /* of a preview */
    bool has_bar;
} cli_display;

/* arguments.c */

/* Gives the arguments to the call. The first is the command's name. */
bool cli_parse(cb_call *call, const cb_operation *operation, int count, char **arguments,
               bool *wants_help, cb_error *error);
/* The host's `spell`. */
size_t cli_spell(void *context, const char *operation, const cb_argument *arguments, size_t count,
                 char *text, size_t text_size);

/* help.c */

void cli_print_overview(void);
void cli_print_help(const cb_operation *operation);
/* The topics of the commands, each once; NULL past the last. */
const char *cli_topic_at(size_t index);

/* display.c */

void cli_display_begin(cli_display *display);
/* The host's `warn`, `inform` and `progress`. */
void cli_warn(void *display, const char *message);
void cli_inform(void *display, const char *message);
bool cli_show_progress(void *display, const char *activity, double done);
void cli_display_erase(cli_display *display);

/* cluster.c */

/* Under mpiexec, tells the host of the other processes. */
void cli_cluster_join(cb_host *host);
void cli_cluster_leave(const cb_host *host);

/* posix.c or windows.c */

/* How the platform's shell takes a word. */
typedef struct cli_quoting {
    const char *plain; /* what needs no quotes, besides letters and digits */
    const char *quote;
    const char *inner_quote; /* stands for that quote within the word */
} cli_quoting;

extern const cli_quoting cli_shell;

/* Once, before anything else. Takes the arguments of main(), and returns them in UTF-8. */
char **cli_prepare_process(char **arguments);
/* While they are caught, Ctrl-C and its like ask the work to stop, and do not end the program. */
void cli_catch_interrupts(bool caught);
bool cli_was_interrupted(void);
/* Ends the program as the interrupt would have, so that a shell script stops too. */
void cli_pass_on_interrupt(void);
bool cli_is_terminal(FILE *stream);
size_t cli_terminal_rows(void);
double cli_seconds_now(void);
/* The host's `isolate`. */
cb_isolated_end cli_isolate(void *context, void (*work)(void *memory), void *memory, size_t size,
                            int64_t timeout_ns, cb_error *error);

#endif
