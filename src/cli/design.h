/* A network with its bounds, for the commands that hand out ids. */
#ifndef CB_CLI_DESIGN_H
#define CB_CLI_DESIGN_H

#include "cli/analysis_options.h"
#include "optimize/rules.h"

typedef struct cli_design {
    cb_network *whole;   /* as its file has it */
    cb_network *network; /* under the assumptions */
    cb_assumptions assumptions;
    cb_bounds *bounds;
    cb_rules rules; /* from whichever of --pin, --range, --reserve and --j1939 the command has */
} cli_design;

/* Reads the first operand. Call cli_design_free() whether or not it succeeds. */
bool cli_load_design(cli_call *call, cli_design *design);
void cli_design_free(cli_design *design);

#endif
