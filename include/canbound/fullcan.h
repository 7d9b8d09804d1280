/* A controller in the Full CAN style: message objects, each with its own id and mask.
 *
 * Get one on a simulated bus from cb_testbed_add_fullcan(), or make one in memory of your own and
 * drive its pins. The model uses no heap and no I/O. Use a chip from one thread at a time. */
#ifndef CANBOUND_FULLCAN_H
#define CANBOUND_FULLCAN_H

#include <canbound/device.h>

typedef struct cb_fullcan cb_fullcan;

/* Objects are numbered from 0. A function that gets another number returns false or 0. */
enum { CB_FULLCAN_OBJECTS = 32 };

/* A frame goes to the lowest object that takes it. */
typedef enum cb_object_role {
    CB_OBJECT_UNUSED,
    CB_OBJECT_RECEIVE, /* keeps the latest data frame that matches */
    CB_OBJECT_SEND,    /* sends its frame when the host asks */
    CB_OBJECT_ANSWER,  /* sends it also when a remote frame matches */
} cb_object_role;

/* Later versions may add flags. */
typedef enum cb_object_flag {
    CB_OBJECT_NEW = 1 << 0,         /* a frame has come in since the last read */
    CB_OBJECT_OVERWRITTEN = 1 << 1, /* and it replaced one that was never read */
    CB_OBJECT_SENT = 1 << 2,        /* a frame has gone out since the last read */
    CB_OBJECT_PENDING = 1 << 3,     /* one waits to go out, or is on the bus */
} cb_object_flag;

/* Joins the bus with this setup, after 11 recessive bits. Requests are forgotten; objects and
 * error counters are kept. False, and the chip is stopped, if a value is out of range or `size` is
 * not set. */
CB_API bool cb_fullcan_start(cb_fullcan *chip, const cb_device_setup *setup);
/* Leaves the bus at once, and forgets all requests. */
CB_API void cb_fullcan_stop(cb_fullcan *chip);

/* Gives an object a role and a copy of `frame`, and clears its flags. Another frame matches if its
 * id is of the same width, and equal in each bit that is 1 in `mask`. The DLC decides the length.
 * `frame` may be NULL for CB_OBJECT_UNUSED. False for a remote frame, more `bytes` than the DLC
 * holds, a flag that does not apply, or a value out of range. */
CB_API bool cb_fullcan_set(cb_fullcan *chip, uint32_t object, cb_object_role role,
                           const cb_frame *frame, uint32_t mask);
/* Replaces the data of an object that sends, as much as its DLC says. A frame that is on the bus is
 * not changed. False for another role. */
CB_API bool cb_fullcan_write(cb_fullcan *chip, uint32_t object, const uint8_t *data);
/* Returns an object's cb_object_flag values, and clears all but CB_OBJECT_PENDING. Copies its frame
 * unless `frame` is NULL. */
CB_API uint32_t cb_fullcan_read(cb_fullcan *chip, uint32_t object, cb_frame *frame);

/* Asks to send an object's frame or, for one that receives, a remote frame with the id and DLC that
 * it was set to. The most urgent request enters each arbitration, and is retried until it succeeds.
 * False if the object is unused, the chip is stopped, or it is no FD chip and the frame is FD. */
CB_API bool cb_fullcan_send(cb_fullcan *chip, uint32_t object);
/* Withdraws the request. False if there is none. A frame that is on the bus may still succeed. */
CB_API bool cb_fullcan_cancel(cb_fullcan *chip, uint32_t object);

/* A bit for each object with CB_OBJECT_NEW or CB_OBJECT_SENT. The interrupt line is active while
 * any is set. */
CB_API uint32_t cb_fullcan_interrupts(const cb_fullcan *chip);
/* A TEC above 255 is bus-off, from which the chip recovers by itself. */
CB_API void cb_fullcan_counters(const cb_fullcan *chip, uint32_t *tec, uint32_t *rec);

/* Makes a stopped chip with unused objects in `memory`: cb_fullcan_size() bytes, aligned as
 * malloc() aligns them. It cannot fail, and returns that address. The chip needs no other release
 * than that of the memory. */
CB_API size_t cb_fullcan_size(void);
CB_API cb_fullcan *cb_fullcan_init(void *memory);
/* One clock period passes with `rx` on the RX pin. Returns TX for the next period. Levels are true
 * for recessive. Not for a chip on a testbed, which clocks its chips itself. */
CB_API bool cb_fullcan_clock(cb_fullcan *chip, bool rx);

#endif
