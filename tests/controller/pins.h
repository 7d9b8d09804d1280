/* Drives one controller through its pins, a whole bit at a time. */
#ifndef CB_TESTS_PINS_H
#define CB_TESTS_PINS_H

#include "controller/controller.h"

enum { MAX_BIT_TEXT = 10400 };

/* An FD controller whose bits all have 8 quanta, so that a rate switch changes nothing. */
cb_controller_config plain_config(void);
cb_controller idle_controller(const cb_controller_config *config);

typedef struct pin_trace {
    char tx[MAX_BIT_TEXT]; /* the middle of each bit, as '0' and '1' */
    uint32_t events;
} pin_trace;

/* RX is the AND of TX and of `bits`, in which 'R' forces it recessive. A request that is pending
 * starts with the first bit. */
pin_trace play_bits(cb_controller *controller, const char *bits);

typedef struct bit_text {
    char text[MAX_BIT_TEXT];
    size_t ack_slot;
} bit_text;

/* What the reference encoder makes of a frame, through its intermission. */
bit_text encoded_text(const cb_shape *shape, const uint8_t *data);
/* A silent bus of the same length, on which somebody acknowledges that frame. */
bit_text acknowledgement_of(const bit_text *frame);

void assert_same_frame(const cb_frame *actual, const cb_frame *expected);

#endif
