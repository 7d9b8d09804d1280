/* A CAN and CAN FD controller, driven through its RX and TX pins. Freestanding: the caller owns all
 * state, and may copy it.
 *
 *     cb_controller_init(&c, &config);
 *     for (;;) {
 *         let cb_controller_step_clocks(&c) clocks pass, with c.tx on the TX pin;
 *         events = cb_controller_step(&c, the level that RX had in the last of them);
 *     }
 *
 * A step is one time quantum. Only while a sender measures its loop delay is a quantum cut into
 * shorter steps. Levels are true for recessive. */
#ifndef CB_CONTROLLER_CONTROLLER_H
#define CB_CONTROLLER_CONTROLLER_H

#include "controller/config.h"

/* Where the controller is in the protocol. It moves on at each sample point, so it names the bit
 * that is sampled next. A stuff bit belongs to the stage of the bit that follows it. */
typedef enum cb_stage {
    CB_STAGE_STOPPED,
    CB_STAGE_BUS_OFF,    /* waiting for cb_controller_restart() */
    CB_STAGE_RECOVERING, /* bus-off, and counting 128 times 11 recessive bits */
    CB_STAGE_INTEGRATING,
    CB_STAGE_IDLE,
    CB_STAGE_SOF, /* only for the node that drives it */
    CB_STAGE_ID,
    CB_STAGE_SRR, /* RTR or RRS in a base frame */
    CB_STAGE_IDE,
    CB_STAGE_ID_EXTENSION,
    CB_STAGE_RTR, /* of an extended frame; RRS in FD */
    CB_STAGE_FDF, /* r0 of a classical base frame, r1 of an extended one */
    CB_STAGE_R0,  /* of a classical extended frame */
    CB_STAGE_RES,
    CB_STAGE_BRS,
    CB_STAGE_ESI,
    CB_STAGE_DLC,
    CB_STAGE_DATA,
    CB_STAGE_STUFF_COUNT,
    CB_STAGE_CRC,
    CB_STAGE_PADDING, /* of a fixed-length frame */
    CB_STAGE_CRC_DELIMITER,
    CB_STAGE_ACK,
    CB_STAGE_ACK_DELIMITER,
    CB_STAGE_EOF,
    CB_STAGE_ACTIVE_FLAG,
    CB_STAGE_PASSIVE_FLAG,
    CB_STAGE_OVERLOAD_FLAG,
    CB_STAGE_AFTER_FLAG, /* waiting for the first recessive bit of a delimiter */
    CB_STAGE_DELIMITER,  /* of an error or overload frame */
    CB_STAGE_INTERMISSION,
    CB_STAGE_SUSPEND,
    CB_STAGE_COUNT
} cb_stage;

typedef enum cb_violation {
    CB_VIOLATION_BIT,
    CB_VIOLATION_STUFF,
    CB_VIOLATION_CRC,
    CB_VIOLATION_FORM,
    CB_VIOLATION_ACK,
    CB_VIOLATION_COUNT
} cb_violation;

typedef enum cb_confinement { CB_ERROR_ACTIVE, CB_ERROR_PASSIVE, CB_BUS_OFF } cb_confinement;

/* A step returns a set of these. */
typedef enum cb_event {
    CB_EVENT_RECEIVED = 1 << 0,         /* see `received` */
    CB_EVENT_SENT = 1 << 1,             /* the request is complete */
    CB_EVENT_DROPPED = 1 << 2,          /* it ended unsent: single shot, abort or window */
    CB_EVENT_ARBITRATION_LOST = 1 << 3, /* see `lost_at` */
    CB_EVENT_ERROR = 1 << 4,            /* see `error` */
    CB_EVENT_OVERLOAD = 1 << 5,         /* an overload flag starts in the next bit */
    CB_EVENT_EXCEPTION = 1 << 6,        /* a protocol exception */
    CB_EVENT_COUNTERS = 1 << 7,         /* `tec`, `rec`, `recovery_left` or `confinement` changed */
    CB_EVENT_SOF_EDGE = 1 << 8,         /* another node's edge that may turn out to be a SOF */
    CB_EVENT_SOF = 1 << 9,              /* a SOF was sampled; see `transmitter` */
    CB_EVENT_IDLE = 1 << 10,            /* a bit ended, and it has begun to rest */
    CB_EVENT_STAGE = 1 << 11,           /* `stage` changed */
    CB_EVENT_BIT = 1 << 12,             /* with `report_bits`: a bit began on a busy bus */
    CB_EVENT_ATTEMPT = 1 << 13,         /* its request goes on the bus */
    CB_EVENT_SUSPEND = 1 << 14,         /* the intermission is over, but it must wait 8 bits more */
} cb_event;

typedef struct cb_error_capture {
    cb_violation violation;
    cb_stage stage;     /* where it was detected; a CRC error is reported in CB_STAGE_CRC */
    uint16_t stage_bit; /* from 0, without stuff bits */
    bool transmitter;
} cb_error_capture;

/* Private: the position in the bit. */
typedef struct cb_bit_clock {
    cb_segments segments;  /* those in force */
    uint32_t to_sample;    /* quanta up to and including the one that is sampled next */
    uint32_t to_start;     /* quanta of phase 2 that are left; 0 before the sample point */
    uint32_t spent_clocks; /* of a quantum that is cut into steps */
    uint8_t levels;        /* RX in the last three quanta, the latest in bit 0 */
    bool fast;
    bool may_synchronise; /* the last sample was recessive, and no edge has been used since */
    bool resting;         /* a whole bit boundary has passed on an idle bus, and no edge */
} cb_bit_clock;

/* Private: the sender's check of its own delayed bits. */
typedef struct cb_echo {
    bool measuring, active, mismatch;
    bool draining;         /* fast bits are still coming back after the switch to nominal */
    uint8_t backlog;       /* bits sent and not yet checked */
    uint32_t sent;         /* those bits, the latest in bit 0 */
    uint32_t delay_clocks; /* as measured */
    uint32_t to_check;     /* quanta up to and including the next secondary sample point */
} cb_echo;

/* Private: the frame that is on the bus, as far as it has been read. */
typedef struct cb_frame_reading {
    cb_shape shape;
    uint8_t data[CB_FRAME_MAX_BYTES];
    uint32_t value; /* the bits of the present field */
    uint32_t crc15, crc17, crc21;
    uint32_t trailer;      /* the stuff count and CRC that are due */
    uint16_t stage_length; /* in bits */
    uint8_t run;           /* equal bits in a row */
    uint8_t stuff_count;   /* dynamic stuff bits, modulo 256 */
    bool last;             /* the last bit */
    bool stuff_due, crc_wrong;
} cb_frame_reading;

/* Private: the one transmit buffer. */
typedef struct cb_request_buffer {
    cb_shape shape;
    uint8_t data[CB_FRAME_MAX_BYTES];
    const uint8_t *long_data; /* the caller's, for more than 64 bytes */
    cb_send_options options;
    uint64_t made_at_clock;
} cb_request_buffer;

typedef struct cb_controller {
    /* Read these freely, but change them only through the functions below. */
    uint64_t clocks;        /* since cb_controller_init() */
    cb_error_capture error; /* the latest */
    cb_confinement confinement;
    cb_stage stage;
    uint16_t stage_bit; /* from 0, without stuff bits */
    uint16_t frame_bit; /* from SOF, with stuff bits; both name the bit that is sampled next */
    uint16_t tec, rec;
    uint8_t recovery_left; /* sequences of 11 recessive bits until bus-off ends */
    uint8_t lost_at;       /* the bit of the arbitration field, 0 to 31, as in the SJA1000's ALC */
    bool tx;
    bool transmitter; /* from its SOF until it loses arbitration or the bus is idle */
    bool pending;     /* a request waits, or is on the bus */
    /* The host may set this at any time. */
    bool report_bits;

    /* Private. */
    bool next_tx;
    bool in_attempt;     /* its request is on the bus */
    bool after_error;    /* the last flag was an error flag */
    bool ack_error_open; /* a passive sender's ACK error, which counts if its flag meets dominant */
    uint8_t own_overloads;
    uint32_t events;
    cb_bit_clock clock;
    cb_echo echo;
    cb_request_buffer request;
    cb_frame_reading reading;

    /* Read these freely too. */
    cb_frame received;       /* the latest valid frame, cut to 64 bytes */
    uint16_t received_bytes; /* its whole length; see `long_payload` */
    cb_controller_config config;
} cb_controller;

/* A hardware reset. The controller then waits for 11 recessive bits. False, and the controller is
 * stopped, if a value of `config` is out of range. */
bool cb_controller_init(cb_controller *controller, const cb_controller_config *config);
/* Leaves the bus at once and forgets any request. The counters and bus-off are kept. */
void cb_controller_stop(cb_controller *controller);
/* Stops, takes a new configuration, and joins the bus again. If bus-off, the count of recovery goes
 * on where it was. False as for cb_controller_init(). */
bool cb_controller_start(cb_controller *controller, const cb_controller_config *config);
/* Skips the wait for 11 recessive bits, for a node that was on the bus before time began. */
void cb_controller_assume_idle(cb_controller *controller);
/* With `manual_recovery`: starts the recovery from bus-off. Otherwise does nothing. */
void cb_controller_restart(cb_controller *controller);
/* Presets the counters, and `confinement` with them: a TEC of 256 or more is bus-off, and a lower
 * one ends bus-off after 11 recessive bits. REC stops at 255. Raises no event. */
void cb_controller_set_counters(cb_controller *controller, uint32_t tec, uint32_t rec);

/* Asks to send a copy of `frame`, whose length is taken from its DLC. `options` may be NULL. False
 * if a request is pending, or if this controller cannot send such a frame. A request outlasts
 * bus-off. */
bool cb_controller_send(cb_controller *controller, const cb_frame *frame,
                        const cb_send_options *options);
/* The same for any shape. More than 64 bytes are not copied, and must outlive the request. The
 * configuration, not the shape, decides on the extensions. */
bool cb_controller_send_shape(cb_controller *controller, const cb_shape *shape, const uint8_t *data,
                              const cb_send_options *options);
/* Withdraws the request and returns true, without an event. If it is on the bus, returns false and
 * makes this attempt the last: CB_EVENT_SENT or CB_EVENT_DROPPED follows. */
bool cb_controller_abort(cb_controller *controller);

/* The length of the step that is under way. Only a step changes it, or a change of configuration.
 */
static inline uint32_t cb_controller_step_clocks(const cb_controller *controller)
{
    if (controller->echo.measuring)
        return 1;
    return controller->clock.segments.prescaler - controller->clock.spent_clocks;
}

/* Ends that step. `tx` then holds the level for the next one. Returns cb_event bits. */
uint32_t cb_controller_step(cb_controller *controller, bool rx);

/* For a simulator that goes from event to event: how many steps from now are sure to be of equal
 * length, to leave TX alone and to raise no event, unless RX falls or the host acts. */
#define CB_QUIET_FOREVER UINT32_MAX
uint32_t cb_controller_quiet_steps(const cb_controller *controller);
/* Does the same as that many steps, or fewer, at once. `rx` must not be a falling edge. */
void cb_controller_skip(cb_controller *controller, uint32_t steps, bool rx);

/* For a host that recovers the bits by itself: an FD listener on an idle bus, which is then given
 * one bit after another in place of steps. */
void cb_controller_init_listener(cb_controller *controller);
uint32_t cb_controller_take_bit(cb_controller *controller, bool bit);

/* The level that the last step saw. */
static inline bool cb_controller_rx(const cb_controller *controller)
{
    return controller->clock.levels & 1U;
}

/* Whether the bus is idle and a frame could start at any moment. */
static inline bool cb_controller_is_resting(const cb_controller *controller)
{
    return controller->clock.resting;
}

/* If it is resting, begins a bit now, as though the last step had ended one. A request then starts
 * at once, and not up to a bit later. Returns cb_event bits. */
uint32_t cb_controller_begin_bit(cb_controller *controller);

/* Whether its own frame is on the bus, from SOF until it succeeds, loses or meets an error. */
static inline bool cb_controller_is_sending(const cb_controller *controller)
{
    return controller->in_attempt;
}

/* Whether the bit that is sampled next is a stuff bit, and whether it comes at a fast rate. */
static inline bool cb_controller_at_stuff_bit(const cb_controller *controller)
{
    return controller->stage > CB_STAGE_SOF && controller->stage <= CB_STAGE_CRC &&
           controller->reading.stuff_due;
}

static inline bool cb_controller_is_fast(const cb_controller *controller)
{
    return controller->clock.fast;
}

/* The frame that it has read, valid or not, from the end of the CRC until the next SOF. */
static inline const cb_shape *cb_controller_last_shape(const cb_controller *controller)
{
    return &controller->reading.shape;
}

/* Lower case, for people: "crc delimiter", "stuff", "error passive". */
const char *cb_stage_name(cb_stage stage);
const char *cb_violation_name(cb_violation violation);

#endif
