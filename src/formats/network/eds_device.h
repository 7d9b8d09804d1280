/* What an EDS or DCF file says that a CANopen device sends and receives (CiA 301). */
#ifndef CB_FORMATS_NETWORK_EDS_DEVICE_H
#define CB_FORMATS_NETWORK_EDS_DEVICE_H

#include "formats/network/reader.h"

/* A PDO's transmission type. From 1 to the last synchronous one, it is sent at every n-th SYNC. */
enum {
    CB_PDO_LAST_SYNCHRONOUS = 240,
    CB_PDO_FIRST_ON_REQUEST = 252,
    CB_PDO_FIRST_ON_EVENTS = 254,
    CB_PDO_TYPE_UNKNOWN = 256,
};

typedef struct cb_cob_id {
    uint32_t id;
    uint32_t line;
    bool extended;
    bool valid;  /* the object is in use */
    bool bit_30; /* SYNC and TIME: this device produces it. A PDO: it takes no remote request. */
    bool read_only;
} cb_cob_id;

typedef struct cb_pdo {
    struct cb_pdo *next;
    uint32_t number; /* from 1 */
    cb_cob_id cob;
    uint32_t type, bytes;
    bool length_unknown; /* `bytes` is then 8 */
    int64_t inhibit_ns, event_timer_ns;
} cb_pdo;

/* Times are 0 where the service is off. The names and the PDOs live in the network's arena. */
typedef struct cb_device {
    const char *path;
    const char *name; /* NULL if the file gives none */
    uint32_t node_id, bitrate, bitrate_line;
    bool is_master, is_configured;
    cb_cob_id sync, emergency, time;
    bool sync_has_counter;
    int64_t sync_period_ns, sync_window_ns, emergency_inhibit_ns, heartbeat_ns, guard_ns;
    uint32_t heartbeat_line;
    cb_pdo *transmitted, *received; /* those that are in use */
    /* No file says this: the longest that it takes to answer a SYNC, or CB_NO_GAP. */
    int64_t sync_delay_ns;
} cb_device;

/* The reading's options may give the node id. */
bool cb_parse_device(const cb_reading *reading, cb_device *device);

#endif
