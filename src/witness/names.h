/* How a saved witness names things: BUS/NAME, and #2, #3 and so on where a name repeats. */
#ifndef CB_WITNESS_NAMES_H
#define CB_WITNESS_NAMES_H

#include "sim/plan.h"

typedef struct cb_name_list {
    const char **names; /* NULL for the stand-in node of a message without a sender */
    uint32_t count;
    cb_map indices;
} cb_name_list;

typedef struct cb_names {
    cb_arena arena;
    cb_name_list buses, messages, nodes;
} cb_names;

/* False if out of memory. The caller frees them either way. */
bool cb_names_of(const cb_plan *plan, cb_names *names);
void cb_names_free(cb_names *names);

/* The error names the nearest. `kind` is for that, such as "message". */
bool cb_name_find(const cb_name_list *list, const char *kind, const char *name, uint32_t *index,
                  cb_error *error);

#endif
