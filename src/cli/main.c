#include "base/output.h"
#include "base/suggest.h"
#include "cli/files.h"
#include "cli/program.h"

#include <canbound/version.h>

#include <malloc.h>
#include <signal.h>
#include <string.h>

static bool find_command(cli_call *call, const char *name)
{
    cb_suggestion suggestion = {.typed = name};
    for (size_t i = 0; (call->command = cli_command_at(i)); i++) {
        if (!strcmp(call->command->name, name))
            return true;
        cb_suggest(&suggestion, call->command->name);
    }
    cb_suggest(&suggestion, "--help");
    cb_suggest(&suggestion, "--version");
    return cb_fail(
        &call->error, CB_ERROR_INPUT,
        "there is no command \"%s\" (did you mean \"%s\"? \"canbound --help\" lists them)", name,
        suggestion.nearest);
}

/* Either runs a command or fills `answer`. */
static cli_status dispatch(cli_call *call, int count, char **arguments, cb_text *answer)
{
    const char *first = arguments[0];
    bool wants_help = !strcmp(first, "--help") || !strcmp(first, "-h") || !strcmp(first, "help");
    if (!strcmp(first, "--version"))
        cb_text_printf(answer, "canbound %s\n", cb_version());
    else if (wants_help && count == 1)
        cli_add_overview(answer);
    else if (!find_command(call, arguments[wants_help]) ||
             (!wants_help && !cli_parse(call, count, arguments, &wants_help)))
        return CLI_BAD_INPUT;
    else if (wants_help)
        cli_add_help(answer, call->command);
    else
        return cli_check_files(call) ? call->command->run(call) : CLI_BAD_INPUT;
    return cb_write_file("-", answer, &call->error) ? CLI_DONE : CLI_BAD_INPUT;
}

/* The memory of the parser then serves the page, and need not be faulted in a second time. */
static void keep_freed_memory(void)
{
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, 16 << 20);
    mallopt(M_TRIM_THRESHOLD, 32 << 20);
#endif
}

int main(int count, char **arguments)
{
    /* A closed pipe or a file size limit then fails the write, which is reported. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    keep_freed_memory();
    cli_call call = {0};
    cb_text answer = {0};
    cli_status status = CLI_BAD_INPUT;
    if (count < 2)
        cb_error_set(&call.error, CB_ERROR_INPUT,
                     "give a command, as in \"canbound analyze car.dbc --bitrate 500k\"; "
                     "\"canbound --help\" lists them");
    else
        status = dispatch(&call, count - 1, arguments + 1, &answer);
    if (call.error.code != CB_OK) {
        cli_complain("", call.error.message);
        status = CLI_BAD_INPUT;
    }
    cb_text_free(&answer);
    cb_arena_free(&call.arena);
    return (int)status;
}
