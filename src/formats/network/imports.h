/* The `import` of a network file: a bus of another file, as the start of one of its own. */
#ifndef CB_FORMATS_NETWORK_IMPORTS_H
#define CB_FORMATS_NETWORK_IMPORTS_H

#include "formats/network/reader.h"

enum { CB_MAX_IMPORT_DEPTH = 16 };

/* The files behind one network. Each is read once, however many buses import it. */
struct cb_imports {
    const char *chain[CB_MAX_IMPORT_DEPTH]; /* those being read, outermost first */
    size_t depth;
    struct cb_imported *files;
    size_t file_count, file_capacity;
    size_t message_count; /* in all of them */
    size_t device_bytes;  /* of the files that nodes import, each of which is read anew */
};

typedef struct cb_import {
    const char *path;     /* relative to the importing file */
    const char *bus_name; /* NULL: the only bus, or the one named like the importing bus */
    cb_read_options options;
    cb_place place;
} cb_import;

/* Fills a new bus with the settings, nodes and messages of the imported one. */
bool cb_import_bus(const cb_reading *reading, const cb_import *import, cb_bus *bus);
/* Reads the EDS or DCF of one node. */
bool cb_import_device(const cb_reading *reading, const cb_import *import, struct cb_device *device);
void cb_imports_free(cb_imports *imports);

#endif
