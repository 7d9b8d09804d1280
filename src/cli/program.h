/* The program as a whole: its commands, their arguments and their help. */
#ifndef CB_CLI_PROGRAM_H
#define CB_CLI_PROGRAM_H

#include "cli/command.h"

enum { CLI_MAX_OPTIONS = 96 };

/* NULL past the last. */
const cli_command *cli_command_at(size_t index);
/* Counts through all of a command's lists. NULL past the last. */
const cli_option *cli_option_at(const cli_command *command, size_t index);
/* The title of a cli_topic; NULL past the last. */
const char *cli_topic_title(size_t topic);

/* Fills the call from the arguments, of which the first is the command's name. */
bool cli_parse(cli_call *call, int count, char **arguments, bool *wants_help);

void cli_add_overview(cb_text *out);
void cli_add_help(cb_text *out, const cli_command *command);

/* Prints "canbound: KIND" and the message to standard error. */
void cli_complain(const char *kind, const char *message);

#endif
