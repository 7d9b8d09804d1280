/* What a command is made of, and what it can ask of its invocation. */
#ifndef CB_CLI_COMMAND_H
#define CB_CLI_COMMAND_H

#include "base/notes.h"
#include "report/render.h"

typedef enum cli_status {
    CLI_DONE = 0,
    CLI_FAILED = 1, /* a deadline is missed or a check failed */
    CLI_BAD_INPUT = 2,
    CLI_UNPROVEN = 3,
} cli_status;

/* A list of options ends with a zeroed one. */
typedef struct cli_option {
    const char *name;  /* without the dashes */
    const char *value; /* "TIME", "FILE", or choices such as "worst|by-id"; NULL for a flag */
    const char *help;
    char letter;
} cli_option;

typedef enum cli_topic { CLI_DESIGN, CLI_RELIABILITY, CLI_RECORDINGS, CLI_WIRE } cli_topic;

typedef struct cli_call cli_call;

enum { CLI_MAX_OPTION_LISTS = 7 };

typedef struct cli_command {
    const char *name;
    cli_topic topic;
    const char *summary;  /* one short line */
    const char *operands; /* such as "NETWORK [MESSAGE]" */
    size_t least_operands, most_operands;
    const char *description; /* wrapped when printed */
    const char *example;     /* one or more command lines */
    const cli_option *options[CLI_MAX_OPTION_LISTS];
    bool edits_input; /* its --output may name an input */
    /* If it leaves an error in the call, main() prints that and exits with CLI_BAD_INPUT. */
    cli_status (*run)(cli_call *call);
} cli_command;

typedef struct cli_given {
    const cli_option *option;
    const char *value;
} cli_given;

struct cli_call {
    const cli_command *command;
    const char **operands;
    size_t operand_count;
    cli_given *given; /* in the order typed */
    size_t given_count;
    cb_format format;
    cb_arena arena; /* lives until the program ends; once it has failed, no page is printed */
    cb_error error;
};

/* --format alone, for a command whose -o is something other than its page; and with -o. */
extern const cli_option cli_format_options[];
extern const cli_option cli_page_options[];

bool cli_flag(const cli_call *call, const char *name);
/* The last value given, or NULL. */
const char *cli_string(const cli_call *call, const char *name);
/* Each value of an option that may be repeated; NULL past the last. */
const char *cli_nth_string(const cli_call *call, const char *name, size_t index);

/* These leave the value alone if the option is absent. On a bad one they fill the call's error and
 * return false, so that they chain with &&. */
bool cli_time(cli_call *call, const char *name, int64_t *time_ns);
bool cli_positive_time(cli_call *call, const char *name, int64_t *time_ns);
bool cli_bitrate(cli_call *call, const char *name, uint32_t *bitrate);
bool cli_count(cli_call *call, const char *name, uint32_t least, uint32_t most, uint32_t *value);
bool cli_fraction(cli_call *call, const char *name, double *fraction);
bool cli_rate(cli_call *call, const char *name, double *per_second);
/* The index among the choices in the option's `value`. */
bool cli_choice(cli_call *call, const char *name, uint32_t *index);
/* --seed, or else 1. */
bool cli_seed(cli_call *call, uint64_t *seed);
/* Fails if the option is absent. */
bool cli_require(cli_call *call, const char *name);
/* Fails if both are given. */
bool cli_not_both(cli_call *call, const char *one, const char *other);
/* For a value that the command parses itself: puts "--NAME: " before the call's error. */
bool cli_bad_option(cli_call *call, const char *name);

/* The first operand and those of the given options that are in `lists`, quoted for a shell: the
 * start of a hint such as "canbound optimize %s -o better.dbc". `lists` ends with NULL. */
const char *cli_repeat(cli_call *call, const cli_option *const *lists);

/* Renders the page as --format says, to standard output or to the -o of cli_page_options, and
 * frees it. Returns `status`, or CLI_BAD_INPUT if that failed. */
cli_status cli_print(cli_call *call, cb_page *page, cli_status status);
/* To standard error. */
void cli_warn(const char *format, ...) CB_PRINTF(1, 2);
void cli_warn_all(const cb_notes *notes);

#endif
