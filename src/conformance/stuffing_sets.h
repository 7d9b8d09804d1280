/* Frames chosen to put stuff bits of both levels into every field. */
#ifndef CB_CONFORMANCE_STUFFING_SETS_H
#define CB_CONFORMANCE_STUFFING_SETS_H

#include "conformance/tester.h"

enum { CB_STUFFING_SET_MAX = 12 };

typedef struct cb_stuffing_set {
    char name; /* the catalogue's letter, A to E */
    uint32_t count;
    cb_test_frame frames[CB_STUFFING_SET_MAX];
} cb_stuffing_set;

/* A set has variants for tests of good frames, and for tests that invert its stuff bits. */
typedef enum cb_set_use { CB_SET_INTACT, CB_SET_BROKEN } cb_set_use;

/* Set A or C in a pass with classical frames, and B or D in one with FD frames. A DUT that is to
 * send a frame with CB_FRAME_ESI must be made error passive. */
cb_stuffing_set cb_header_set(const cb_tester *t, bool extended, cb_dut_role role, cb_set_use use);
/* Set E: 64 bytes, with a stuff bit at every position of a byte. */
cb_stuffing_set cb_payload_set(void);

#endif
