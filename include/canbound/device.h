/* A CAN controller as the conformance tester sees it: two pins, a clock and a few host functions.
 *
 * To test your own, build a shared library that defines canbound_device(), and run
 * `canbound conform --device FILE.so`. It needs this header, and does not link with canbound.
 * Levels are true for recessive. All calls come from one thread.
 *
 * Time passes only in clock(). The host functions must not clock the device; what they need of its
 * registers can be read and written during later calls of clock(). The host has 32 nominal bits to
 * take a frame and as many to start it, to deliver a frame, to show a counter's new value, and to
 * start a recovery. */
#ifndef CANBOUND_DEVICE_H
#define CANBOUND_DEVICE_H

#include <canbound/frame.h>
#include <canbound/version.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum cb_device_kind {
    CB_DEVICE_CLASSICAL = 1 << 0,   /* takes FDF for a reserved bit */
    CB_DEVICE_FD_TOLERANT = 1 << 1, /* sits out FD frames */
    CB_DEVICE_FD = 1 << 2,          /* ISO CAN FD, with the protocol exception turned on */
} cb_device_kind;

/* A bit is 1 + tseg1 + tseg2 quanta of `prescaler` clocks, sampled after 1 + tseg1 of them. These
 * are counts, not register values. */
typedef struct cb_device_timing {
    uint32_t prescaler, tseg1, tseg2, sjw;
} cb_device_timing;

/* Where a sender checks its own bits in the FD data phase. */
typedef enum cb_device_compensation {
    CB_DEVICE_TDC_OFF,      /* at the ordinary sample point */
    CB_DEVICE_TDC_MEASURED, /* `ssp_clocks` plus the measured loop delay into the bit */
    CB_DEVICE_TDC_FIXED,    /* `ssp_clocks` into the bit */
} cb_device_compensation;

/* Valid only during the call that gets it. Later versions may add fields at the end, where 0 will
 * mean "as before". */
typedef struct cb_device_setup {
    size_t size; /* sizeof(cb_device_setup) */
    cb_device_kind kind;
    cb_device_timing nominal;
    cb_device_timing data; /* this and the rest matter only to CB_DEVICE_FD */
    cb_device_compensation compensation;
    uint32_t ssp_clocks;
} cb_device_setup;

/* Later versions may add optional fields at the end. Leave those that you do not know 0. */
typedef struct cb_device {
    size_t size;      /* sizeof(cb_device) */
    const char *name; /* for reports */
    uint32_t kinds;   /* each cb_device_kind that it can be set up as */
    /* How many clocks later than an ideal controller it reacts to RX, such as 2 for a synchroniser
     * of two flip-flops. At most 32. */
    uint32_t input_delay_clocks;
    /* The information processing time after a sample point: 0, 1 or 2. */
    uint32_t processing_quanta;

    /* A new instance, which the other functions get, or NULL on failure. */
    void *(*open)(void);
    void (*close)(void *instance);

    /* Starts afresh: error active, both counters 0, no frame held, TX recessive, every id accepted,
     * and waiting for 11 recessive bits. The next clock is the first of a quantum. Returns false if
     * the device cannot be set up so, and the tester leaves that run out. */
    bool (*reset)(void *instance, const cb_device_setup *setup);
    /* One clock period passes with `rx` on the RX pin. Returns TX for the next period. */
    bool (*clock)(void *instance, bool rx);

    /* Asks to send a copy of `frame`. If there is no room, returns false, and is asked again at the
     * next bit. Frames leave in order, are retried until they succeed, and outlast bus-off. */
    bool (*send)(void *instance, const cb_frame *frame);
    /* Hands over the oldest frame received from another node, with its DLC as on the wire. Returns
     * false if there is none yet, and is asked again at the next bit. Room for one frame is enough.
     */
    bool (*receive)(void *instance, cb_frame *frame);
    /* The error counters, as the host has last read them. */
    void (*counters)(void *instance, uint32_t *tec, uint32_t *rec);
    /* Starts the recovery from bus-off. NULL if the device recovers by itself. */
    void (*restart)(void *instance);
} cb_device;

/* Your library defines this, and canbound calls it. The result must stay valid. */
CB_API const cb_device *canbound_device(void);

#endif
