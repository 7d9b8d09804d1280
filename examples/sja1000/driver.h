/* A small interrupt-driven driver for the SJA1000 in PeliCAN mode.
 *
 * On hardware, its two register functions would access the chip's address range, and can_send(),
 * can_receive() and can_restart() would mask the interrupt. */
#ifndef EXAMPLE_DRIVER_H
#define EXAMPLE_DRIVER_H

#include <canbound/frame.h>
#include <canbound/sja1000.h>

enum { CAN_QUEUE_FRAMES = 16 };

typedef struct can_queue {
    cb_frame frames[CAN_QUEUE_FRAMES];
    uint32_t first, count;
} can_queue;

typedef struct can_driver {
    cb_sja1000 *chip;
    can_queue outgoing; /* a frame stays here until it has been sent, so bus-off loses none */
    can_queue incoming;
    bool loaded; /* the first outgoing frame is in the chip */
    bool bus_off;
    uint32_t sent, bus_errors, overruns;
    uint8_t last_error; /* as ECC gave it */
} can_driver;

void can_init(can_driver *driver, cb_sja1000 *chip, uint8_t btr0, uint8_t btr1);
/* The interrupt handler. Its argument is the driver. */
void can_interrupt(void *context);
/* False if the queue is full, or empty. */
bool can_send(can_driver *driver, const cb_frame *frame);
bool can_receive(can_driver *driver, cb_frame *frame);
/* Starts the recovery from bus-off. */
void can_restart(can_driver *driver);
void can_counters(const can_driver *driver, uint32_t *tec, uint32_t *rec);

#endif
