/* The table of network formats. */
#ifndef CB_FORMATS_NETWORK_FORMATS_H
#define CB_FORMATS_NETWORK_FORMATS_H

#include "formats/network/reader.h"

/* How a reader wants its input. */
typedef enum cb_input_form {
    CB_READ_AS_UTF8,      /* whole, and converted */
    CB_READ_AS_CODE_PAGE, /* whole, in the file's own code page */
    CB_READ_AS_BINARY,    /* whole, and untouched */
    CB_READ_AS_STREAM,    /* it reads the input itself */
} cb_input_form;

typedef struct cb_network_format {
    const char *extensions[3];
    cb_input_form form;
    /* Whether a file that starts with `head` is of this format. */
    bool (*recognises)(const char *head);
    /* Adds buses to the network, and leaves it unfinished. */
    bool (*read)(cb_reading *reading);
    /* NULL if it cannot be written. Adds to `notes` what the format cannot hold. */
    bool (*write)(const cb_network *network, cb_text *out, cb_notes *notes, cb_error *error);
} cb_network_format;

/* By the extension alone; NULL if it names none. */
const cb_network_format *cb_format_of_path(const char *path);
/* By content, with the extension as a help. It consumes nothing, but makes the input text unless
 * it is an archive. On failure returns NULL and fills `error`. */
const cb_network_format *cb_format_of_input(cb_input *input, cb_error *error);

/* What a format holds, as the keys of the network file: "id|bytes". */
typedef struct cb_held_keys {
    const char *format; /* "a DBC" */
    const char *bus_keys, *message_keys;
} cb_held_keys;

/* Adds one note that names every other key which the shown buses use. No such format holds the
 * keys of a node, an ignored message or a route. */
void cb_note_losses(const cb_network *network, const cb_held_keys *held, cb_notes *notes);

extern const cb_held_keys cb_dbc_held_keys;
/* The one bus that is shown, which is all that a DBC holds. NULL if there are several. */
const cb_bus *cb_dbc_bus(const cb_network *network, cb_error *error);

bool cb_read_yaml(cb_reading *reading);
bool cb_write_yaml(const cb_network *network, cb_text *out, cb_notes *notes, cb_error *error);
bool cb_read_dbc(cb_reading *reading);
bool cb_write_dbc(const cb_network *network, cb_text *out, cb_notes *notes, cb_error *error);
bool cb_read_kcd(cb_reading *reading);
bool cb_read_sym(cb_reading *reading);
bool cb_read_arxml(cb_reading *reading);
bool cb_read_eds(cb_reading *reading);
bool cb_is_csv(const char *head);
bool cb_read_csv(cb_reading *reading);
bool cb_write_csv(const cb_network *network, cb_text *out, cb_notes *notes, cb_error *error);
bool cb_is_xlsx(const char *head);
bool cb_read_xlsx(cb_reading *reading);

#endif
