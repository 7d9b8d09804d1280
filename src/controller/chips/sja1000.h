/* The inside of an SJA1000. Names are those of its data sheet. */
#ifndef CB_CONTROLLER_CHIPS_SJA1000_H
#define CB_CONTROLLER_CHIPS_SJA1000_H

#include "controller/chips/peripheral.h"

#include <canbound/sja1000.h>

enum {
    CB_MOD_RM = 0x01,
    CB_MOD_LOM = 0x02,
    CB_MOD_STM = 0x04,
    CB_MOD_AFM = 0x08,
    CB_MOD_SM = 0x10
};

enum {
    CB_IR_RI = 0x01,
    CB_IR_TI = 0x02,
    CB_IR_EI = 0x04,
    CB_IR_DOI = 0x08,
    CB_IR_WUI = 0x10,
    CB_IR_EPI = 0x20,
    CB_IR_ALI = 0x40,
    CB_IR_BEI = 0x80,
};

enum {
    CB_SJA_FIFO_BYTES = 64, /* the transmit buffer follows them in the RAM */
    CB_SJA_RAM_BYTES = 80,
    CB_SJA_FRAME_BYTES = 13,
    CB_SJA_WARNING_LIMIT = 96,
};

/* A register that holds its first event until the host reads it. */
typedef struct cb_sja_capture {
    uint8_t value;
    bool held;
} cb_sja_capture;

struct cb_sja1000 {
    cb_peripheral peripheral;
    uint8_t mod; /* RM and SM serve BasicCAN too */
    uint8_t cr, ier, cdr, btr0, btr1, ocr, ewlr;
    uint8_t ir; /* without PeliCAN's RI, which mirrors the FIFO */
    uint8_t acr[4], amr[4];
    cb_sja_capture alc, ecc;

    /* They follow the controller, except for what the host writes in reset mode. */
    uint8_t txerr, rxerr;
    bool txerr_written;
    bool bus_off, warning, passive;

    bool locked, complete, overrun; /* not TBS, TCS, and DOS */
    uint8_t rbsa, fifo_bytes, fifo_frames;
    uint8_t ram[CB_SJA_RAM_BYTES];
};

static inline bool cb_sja_is_peli(const cb_sja1000 *chip)
{
    return chip->cdr & 0x80;
}

static inline bool cb_sja_in_reset(const cb_sja1000 *chip)
{
    return chip->mod & CB_MOD_RM;
}

/* A byte of the receive FIFO, counted from the start of its oldest frame. */
static inline uint8_t cb_sja_window(const cb_sja1000 *chip, uint32_t offset)
{
    return chip->ram[(chip->rbsa + offset) % CB_SJA_FIFO_BYTES];
}

/* sja1000.c: modes, commands and interrupts. */
void cb_sja_raise(cb_sja1000 *chip, uint8_t interrupt);
uint8_t cb_sja_interrupts(const cb_sja1000 *chip);
void cb_sja_set_reset_mode(cb_sja1000 *chip, bool on);
void cb_sja_set_sleep(cb_sja1000 *chip, bool on);
void cb_sja_command(cb_sja1000 *chip, uint8_t command);

/* sja1000_frames.c: the buffers and the acceptance filters. */
cb_frame cb_sja_outgoing_frame(const cb_sja1000 *chip);
void cb_sja_receive(cb_sja1000 *chip, const cb_frame *frame);
/* Writes a frame behind the FIFO's last one, as far as there is room. Returns its whole size. */
uint8_t cb_sja_write_behind(cb_sja1000 *chip, const cb_frame *frame);
void cb_sja_release(cb_sja1000 *chip);

#endif
