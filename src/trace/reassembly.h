/* Messages that take several frames: ISO-TP, J1939, NMEA 2000 fast packets, Cyphal and DroneCAN.
 *
 * No log says which protocol an id speaks. So each id's frames are tried against all of them, and a
 * protocol is given up once many frames have broken its rules. Most ids soon cost nothing. */
#ifndef CB_TRACE_REASSEMBLY_H
#define CB_TRACE_REASSEMBLY_H

#include "trace/trace.h"

enum {
    CB_MOST_REASSEMBLED_IDS = 4096,
    CB_MOST_J1939_TRANSFERS = 1024,
    CB_MOST_WAITING_SENDERS = 8
};

/* The protocols that keep all frames of a transfer on one id come first. */
enum { CB_ONE_ID_PROTOCOLS = CB_PROTOCOL_J1939 };

/* Follows the transfers of one id under one protocol, or those of one J1939 PGN. */
typedef struct cb_reassembly {
    bool is_active;      /* a transfer has begun, and not ended */
    bool is_on_track;    /* the last message began in the log, and lost no frame */
    bool is_waiting;     /* for flow control */
    bool has_packet_gap; /* the last frame was a data frame that no flow control has followed */
    bool counter_moves;  /* the number that tells one transfer from the next has changed */
    uint8_t next_number, counter;
    uint8_t block_size, block_frames;
    uint16_t id_index, flow_control_index;
    uint32_t bytes, received_bytes, frames;
    uint64_t good_frames, bad_frames;
    int64_t start_ns, last_ns, st_min_ns;
    cb_trace_transfers total;
} cb_reassembly;

typedef struct cb_j1939_transfer {
    uint16_t channel;
    uint8_t source, destination;
    uint32_t pgn;
    cb_reassembly reassembly;
} cb_j1939_transfer;

#endif
