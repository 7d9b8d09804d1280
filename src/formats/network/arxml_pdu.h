/* What the PDUs in an AUTOSAR frame say of its timing and its sender. */
#ifndef CB_FORMATS_NETWORK_ARXML_PDU_H
#define CB_FORMATS_NETWORK_ARXML_PDU_H

#include "formats/network/arxml_tree.h"
#include "formats/network/database.h"

typedef struct cb_ar_ecu {
    const char *name;
    bool no_brs;
} cb_ar_ecu;

/* What stands elsewhere in the file about a PDU or a port, by its path. */
typedef struct cb_ar_system {
    const cb_reading *reading;
    cb_ar_tree tree;
    cb_ar_ecu *ecus;                  /* parallel to `tree.named` */
    cb_map group_senders, nm_senders; /* to an index of those */
    cb_map nm_cycles;                 /* to the index of a cluster */
    uint64_t steps;                   /* through elements that frames may share */
} cb_ar_system;

/* Reads the file into a system that is zeroed but for `reading`. The caller frees it either way. */
bool cb_ar_read_system(cb_ar_system *system);
void cb_ar_system_free(cb_ar_system *system);

/* The ECU at that path, or that holds the element there; or NULL. */
const cb_ar_ecu *cb_ar_owner(const cb_ar_system *system, const char *path);
/* Accounts for a walk over the children of `node`. Fails once there have been too many. */
bool cb_ar_visit(cb_ar_system *system, const cb_ar_node *node);

typedef struct cb_ar_contents {
    const cb_ar_ecu *group_sender, *nm_sender;
    bool incomplete;     /* a reference leads nowhere */
    bool modes_differ;   /* in their periods */
    bool offset_dropped; /* since the transmission mode can switch */
    bool several_timed;  /* more than one part can cause a send */
} cb_ar_contents;

/* Sets the timing of `declared`, and fills a zeroed `contents`. */
bool cb_ar_read_frame(cb_ar_system *system, const cb_ar_node *frame, cb_db_message *declared,
                      cb_ar_contents *contents);

#endif
