/* What the host sets in a controller before it starts. */
#ifndef CB_CONTROLLER_CONFIG_H
#define CB_CONTROLLER_CONFIG_H

#include "protocol/shape.h"

#include <stddef.h>

/* A bit is 1 + tseg1 + tseg2 quanta of `prescaler` clocks, sampled after 1 + tseg1 of them. Every
 * value is at least 1. The information processing time is 0. */
typedef struct cb_segments {
    uint32_t prescaler, tseg1, tseg2, sjw;
} cb_segments;

static inline uint32_t cb_segments_quanta(const cb_segments *segments)
{
    return 1 + segments->tseg1 + segments->tseg2;
}

typedef enum cb_generation {
    CB_GENERATION_CLASSICAL,   /* takes FDF for a reserved bit, and so destroys FD frames */
    CB_GENERATION_FD_TOLERANT, /* sits them out */
    CB_GENERATION_FD,
} cb_generation;

/* Transmitter delay compensation: where a sender checks its own bits in the FD data phase. */
typedef enum cb_compensation {
    CB_COMPENSATION_OFF,      /* at the ordinary sample point */
    CB_COMPENSATION_MEASURED, /* the delay measured in this frame, plus `ssp_clocks` */
    CB_COMPENSATION_FIXED,    /* `ssp_clocks` after the start of the bit */
} cb_compensation;

/* The secondary sample point lies at most this many bits after the start of its bit. */
enum { CB_MAX_SSP_BITS = 31 };

/* Sheikh's changes to classical frames, which are not standard CAN. All zeros turns them off. */
typedef struct cb_extensions {
    cb_segments overclock; /* of the single-writer zone; a prescaler of 0: no overclocking */
    /* From TX to RX: a sender checks overclocked bits this much later. */
    uint32_t loop_delay_clocks;
    bool fixed_length;
    uint8_t length_bits; /* 4 to 11: the length field is a byte count this wide; 0: a DLC */
    /* Nothing in a frame says that it is overclocked, so every node must know the ids that are
     * not. The caller owns the list: cb_priority(id, extended, false) of each, ascending. */
    const uint32_t *exempt;
    size_t exempt_count;
    /* Room for CB_LONG_MAX_BYTES, which receives each payload. If NULL, only 64 bytes are kept. */
    uint8_t *long_payload;
} cb_extensions;

typedef struct cb_controller_config {
    cb_generation generation;
    cb_segments nominal;
    cb_segments data; /* a prescaler of 0: as `nominal` */
    cb_compensation compensation;
    uint32_t ssp_clocks;
    bool triple_sampling; /* the majority of three quanta, at the nominal rate */

    bool listen_only;           /* TX stays recessive and the counters stand still */
    bool self_test;             /* a frame counts as sent without an acknowledgement */
    bool single_shot;           /* for every frame: see cb_send_options */
    bool manual_recovery;       /* it stays bus-off until cb_controller_restart() */
    bool no_protocol_exception; /* FD: a recessive res bit is a form error */
    uint8_t overload_frames;    /* 0 to 2: a slow receiver asks for these after each frame */
    cb_extensions extensions;
} cb_controller_config;

typedef struct cb_send_options {
    bool single_shot;  /* no second attempt after an error or a lost arbitration */
    bool self_receive; /* success raises CB_EVENT_RECEIVED too */
    /* The window registers, in nominal bit times from the request. No attempt starts before the
     * lower bound. At the upper bound, unless that is 0, the request is withdrawn. */
    uint32_t lower_bound_bits, upper_bound_bits;
} cb_send_options;

#endif
