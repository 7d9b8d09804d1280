/* A network with its bounds, for the commands that hand out ids. */
#ifndef CB_OPERATIONS_COMMON_DESIGN_H
#define CB_OPERATIONS_COMMON_DESIGN_H

#include "operations/common/analysis_options.h"
#include "optimize/rules.h"

typedef struct cb_design {
    cb_network *whole;   /* as its file has it */
    cb_network *network; /* under the assumptions */
    cb_assumptions assumptions;
    cb_bounds *bounds;
    cb_rules rules; /* from whichever of --pin, --range, --reserve and --j1939 the command has */
} cb_design;

/* Reads the first operand. Call cb_design_free() whether or not it succeeds. */
bool cb_open_design(cb_call *call, cb_design *design);
void cb_design_free(cb_design *design);

#endif
