/* Reading a network from a file of any supported format. */
#ifndef CB_FORMATS_NETWORK_READ_H
#define CB_FORMATS_NETWORK_READ_H

#include "base/input.h"
#include "network/keys.h"

typedef enum cb_id_base { CB_IDS_UNSAID, CB_IDS_HEX, CB_IDS_DECIMAL } cb_id_base;

/* What settles an ambiguous file, and where files come from. All zeros leaves it to the file. */
typedef struct cb_read_options {
    cb_id_base id_base;   /* of a spreadsheet's bare ids, such as 100 */
    int64_t time_unit_ns; /* of a spreadsheet's bare times, where the header gives none */
    const char *sheet;    /* the one sheet of a workbook to read */
    const char *encoding; /* an iconv name, for a file that is not Unicode */
    uint32_t node_id;     /* of a CANopen device; 0: the one in its file */
    cb_caller *caller;    /* may supply the file and its imports */
    bool is_fragment;     /* it may name what another network has, so it is left unfinished */
} cb_read_options;

bool cb_parse_id_base(const char *word, cb_id_base *base, cb_error *error);
bool cb_parse_time_unit(const char *word, int64_t *unit_ns, cb_error *error);

/* A finished network, with its warnings. "-" is standard input, and `options` may be NULL. The
 * caller frees the result with cb_network_free(). On failure returns NULL and fills `error`. */
cb_network *cb_network_load(const char *path, const cb_read_options *options, cb_error *error);

/* The same for a file's content. `name` stands for its path, in messages and for imports. */
cb_network *cb_network_parse(const char *name, const char *bytes, size_t size,
                             const cb_read_options *options, cb_error *error);
/* The same for an input of which nothing has been consumed. The caller closes it. */
cb_network *cb_network_from_input(cb_input *input, const cb_read_options *options, cb_error *error);

#endif
