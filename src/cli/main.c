#include "cli/program.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static bool wants_colour(void)
{
    const char *no_colour = getenv("NO_COLOR"), *terminal = getenv("TERM");
    return cli_is_terminal(stdout) && !(no_colour && *no_colour) &&
           !(terminal && !strcmp(terminal, "dumb"));
}

static cb_verdict print_result(cb_result *result, cb_error *error)
{
    if (cb_result_is_delivered(result))
        return cb_result_verdict(result);
    cb_format format = cb_result_format(result);
    if (format == CB_FORMAT_TEXT && wants_colour())
        format = CB_FORMAT_TERMINAL;
    const char *text = cb_result_render(result, format, error);
    if (text)
        fputs(text, stdout);
    return text ? cb_result_verdict(result) : CB_VERDICT_NONE;
}

static cb_verdict run_call(cli_display *display, cb_error *error)
{
    cli_catch_interrupts(true);
    cb_result *result = cb_run(display->call, error);
    cli_display_erase(display);
    cli_catch_interrupts(false);
    const cb_verdict verdict = result ? print_result(result, error) : CB_VERDICT_NONE;
    cb_result_free(result);
    return verdict;
}

static const cb_operation *operation_named(const char *name)
{
    size_t index = 0;
    while (strcmp(cb_operation_name(cb_operation_at(index)), name) != 0)
        index++;
    return cb_operation_at(index);
}

/* The first argument is the command's name. */
static cb_verdict run_command(int count, char **arguments, bool wants_help, cb_error *error)
{
    cli_display display;
    cb_host host = {.size = sizeof host,
                    .context = &display,
                    .warn = cli_warn,
                    .progress = cli_show_progress,
                    .spell = cli_spell,
                    .isolate = cli_isolate,
                    .inform = cli_inform};
    cli_display_begin(&display);
    if (!strcmp(arguments[0], "simulate"))
        cli_cluster_join(&host);
    display.is_silent = host.process > 0;
    display.call = cb_call_new(arguments[0], &host, error);
    const cb_operation *operation = display.call ? operation_named(arguments[0]) : NULL;
    cb_verdict verdict = CB_VERDICT_NONE;
    if (operation &&
        (wants_help || cli_parse(display.call, operation, count, arguments, &wants_help, error))) {
        if (wants_help)
            cli_print_help(operation);
        verdict = wants_help ? CB_VERDICT_PASSED : run_call(&display, error);
    }
    if (!operation && error->code == CB_ERROR_INPUT) {
        const size_t used = strlen(error->message);
        snprintf(error->message + used, sizeof error->message - used,
                 "; \"canbound --help\" lists them");
    }
    cb_call_free(display.call);
    cli_cluster_leave(&host);
    return verdict;
}

static cb_verdict dispatch(int count, char **arguments, cb_error *error)
{
    if (count == 0) {
        *error = (cb_error){CB_ERROR_INPUT, "give a command, as in \"canbound analyze car.dbc "
                                            "--bitrate 500k\"; \"canbound --help\" lists them"};
        return CB_VERDICT_NONE;
    }
    const char *first = arguments[0];
    const bool wants_help =
        !strcmp(first, "--help") || !strcmp(first, "-h") || !strcmp(first, "help");
    if (!strcmp(first, "--version")) {
        printf("canbound %s\n", cb_version());
    } else if (wants_help && count == 1) {
        cli_print_overview();
    } else if (!wants_help && first[0] == '-') {
        *error = (cb_error){CB_ERROR_INPUT, "the command comes first, and then its options (did "
                                            "you mean \"--help\" or \"--version\"?)"};
        return CB_VERDICT_NONE;
    } else {
        return run_command(count - wants_help, arguments + wants_help, wants_help, error);
    }
    return CB_VERDICT_PASSED;
}

int main(int count, char **arguments)
{
    arguments = cli_prepare_process(arguments);
    for (count = 1; arguments[count];)
        count++;
    cb_error error = {0};
    const cb_verdict verdict = dispatch(count - 1, arguments + 1, &error);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fprintf(stderr, "canbound: cannot write to standard output: %s\n", strerror(errno));
        return CB_VERDICT_NONE;
    }
    if (verdict == CB_VERDICT_NONE)
        fprintf(stderr, "canbound: %s\n", error.message);
    if (error.code == CB_ERROR_CANCELLED)
        cli_pass_on_interrupt();
    return (int)verdict;
}
