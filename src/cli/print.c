/* Results to standard output or a file, and complaints to standard error. */
#include "base/output.h"
#include "base/utf8.h"
#include "cli/program.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FORMAT_OPTION                                                                              \
    {                                                                                              \
        "format", CB_FORMAT_NAMES, "How to print the result (default: text)", 0                    \
    }

const cli_option cli_format_options[] = {FORMAT_OPTION, {0}};
const cli_option cli_page_options[] = {
    FORMAT_OPTION,
    {"output", "FILE", "Write the result to this file", 'o'},
    {0},
};

static const char *page_path(const cli_call *call)
{
    const char *path = "-";
    for (size_t i = 0; i < call->given_count; i++) {
        if (call->given[i].option == &cli_page_options[1])
            path = call->given[i].value;
    }
    return path;
}

static bool wants_colour(const char *path)
{
    const char *no_colour = getenv("NO_COLOR"), *terminal = getenv("TERM");
    return cb_is_stdout(path) && isatty(STDOUT_FILENO) && !(no_colour && *no_colour) &&
           !(terminal && !strcmp(terminal, "dumb"));
}

cli_status cli_print(cli_call *call, cb_page *page, cli_status status)
{
    const char *path = page_path(call);
    cb_text text = {0};
    const bool printed = (!call->arena.failed || cb_fail_memory(&call->error)) &&
                         cb_render(page, call->format, wants_colour(path), &text, &call->error) &&
                         cb_write_file(path, &text, &call->error);
    cb_text_free(&text);
    cb_page_free(page);
    return printed ? status : CLI_BAD_INPUT;
}

void cli_complain(const char *kind, const char *message)
{
    cb_text line = {0};
    cb_utf8_add_printable(&line, message);
    fprintf(stderr, "canbound: %s%s\n", kind,
            line.failed ? "out of memory" : cb_text_string(&line));
    cb_text_free(&line);
}

void cli_warn(const char *format, ...)
{
    char message[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    cli_complain("warning: ", message);
}

void cli_warn_all(const cb_notes *notes)
{
    for (size_t i = 0; i < notes->count; i++)
        cli_warn("%s", notes->items[i]);
    if (notes->omitted)
        cli_warn("%" PRIu64 " more warning%s not shown", notes->omitted, cb_plural(notes->omitted));
}
