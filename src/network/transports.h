/* How J1939, NMEA 2000, ISO-TP, Cyphal and DroneCAN cut a payload into frames. */
#ifndef CB_NETWORK_TRANSPORTS_H
#define CB_NETWORK_TRANSPORTS_H

#include "network/model.h"

enum {
    CB_J1939_MAX_BYTES = 1785,
    CB_FAST_PACKET_MAX_BYTES = 223,
    CB_ISOTP_SHORT_MAX_BYTES = 4095, /* a longer payload needs a longer header */
    CB_ISOTP_MAX_BYTES = 1 << 22,    /* these two are limits of canbound, not of the protocols */
    CB_CYPHAL_MAX_BYTES = 65535,
    CB_MAX_BLOCK_SIZE = 255,
};

/* One instance of a message on the wire. A *transfer* goes step by step: an opening frame, then
 * packets, which the receiver may have to ask for in blocks. Any other message queues all of its
 * packets at once, and an ordinary one has just one. */
typedef struct cb_framing {
    uint32_t packets;                  /* without the opening frame */
    uint32_t packet_bytes, last_bytes; /* FD lengths are not yet rounded up */
    bool fd;
    bool is_transfer;
    /* The rest is for transfers. */
    uint32_t block;    /* packets for each flow control frame; 0 if there are no such frames */
    bool paced;        /* each packet waits for the one before; if not, a block is queued at once */
    bool acknowledged; /* the receiver confirms the last packet */
    int64_t gap_ns;    /* from the end of one packet to the queuing of the next */
} cb_framing;

cb_framing cb_framing_of(const cb_message *message);

/* Whether it is a J1939 or ISO-TP message that is too long for one frame. */
bool cb_message_is_transfer(const cb_message *message);
/* The frames that carry the payload of one instance: 1 unless it is multi-packet. */
uint32_t cb_message_packets(const cb_message *message);
/* The frames that its sender sends for one instance. */
uint32_t cb_message_frame_count(const cb_message *message);
/* The frames that one instance puts on the bus, with those of a requester or a receiver. */
uint32_t cb_frames_per_event(const cb_message *message);

/* The identifiers of its packets, of the frame that opens a transfer, and of the receiver's. */
uint32_t cb_packet_id(const cb_message *message);
uint32_t cb_opening_id(const cb_message *message);
uint32_t cb_flow_control_id(const cb_message *message);

enum { CB_J1939_GLOBAL_ADDRESS = 0xFF };

/* The address that a J1939 message goes to. */
uint32_t cb_j1939_destination(const cb_message *message);
/* Its parameter group number. */
uint32_t cb_j1939_pgn(const cb_message *message);
/* The payload bytes in the first frame of an ISO-TP transfer. */
uint32_t cb_isotp_first_bytes(const cb_message *message);

#endif
