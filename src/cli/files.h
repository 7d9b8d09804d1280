/* The files that a command's options name. */
#ifndef CB_CLI_FILES_H
#define CB_CLI_FILES_H

#include "cli/command.h"

/* Fails if an option would write over `input`, which may be NULL. */
bool cli_spares(cli_call *call, const char *input);
/* The same for the first operand and for every option that names an input. Also fails if two
 * options would write one file. */
bool cli_check_files(cli_call *call);

/* Whether another output goes to standard output, where the page would go too. */
bool cli_stdout_is_taken(const cli_call *call);

#endif
