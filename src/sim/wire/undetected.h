/* A search for two flipped bits that a receiver does not notice.
 *
 * CRC-15 finds any five flips in the bits that it covers, but it does not cover stuff bits. If one
 * flip turns a stuff bit into data and another does the reverse, all bits between them shift by one
 * place, and the CRC is then right by chance once in some 2^15 times. */
#ifndef CB_SIM_WIRE_UNDETECTED_H
#define CB_SIM_WIRE_UNDETECTED_H

#include "base/random.h"
#include "controller/controller.h"

typedef struct cb_flip_search {
    uint64_t frames, pairs; /* tried */
    bool found;
    cb_frame sent;
    uint32_t bits[2]; /* from the SOF, which is 0, with stuff bits */
} cb_flip_search;

/* Tries each pair of bits after the SOF and through the CRC on the controller, until it accepts a
 * frame whose ACK slot is where the sender's is. Start with a zeroed `search`. Returns `found`. */
bool cb_search_flips(cb_flip_search *search, const cb_frame *frame);
/* Goes through random classical frames of 8 bytes until it finds a pair. */
void cb_search_random_frames(cb_flip_search *search, uint64_t seed);

#endif
