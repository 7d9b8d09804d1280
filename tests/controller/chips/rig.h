/* An SJA1000 and a Full CAN peer on a bare wire at 1 Mbit/s, where a bit is a microsecond. */
#ifndef CB_TESTS_CHIPS_RIG_H
#define CB_TESTS_CHIPS_RIG_H

#include "support/check.h"

#include <canbound/testbed.h>

/* From the data sheet. */
enum { MOD = 0, CMR = 1, SR = 2, IR = 3, IER = 4, BTR0 = 6, BTR1 = 7, OCR = 8, ALC = 11, ECC = 12 };
enum { EWLR = 13, RXERR = 14, TXERR = 15, RMC = 29, RBSA = 30, CDR = 31 };
enum { RM = 1, LOM = 2, STM = 4, AFM = 8, SM = 16 };
enum { TR = 1, AT = 2, RRB = 4, CDO = 8, SRR = 16, GTS = 16 };
enum { RBS = 1, DOS = 2, TBS = 4, TCS = 8, RS = 16, TS = 32, ES = 64, BS = 128 };
enum { RI = 1, TI = 2, EI = 4, DOI = 8, WUI = 16, EPI = 32, ALI = 64, BEI = 128 };

/* The peer's objects. */
enum { PEER_OUT, PEER_IN_BASE, PEER_IN_EXTENDED };
enum { FRAME_US = 200 };

typedef struct rig {
    cb_testbed *testbed;
    cb_sja1000 *chip; /* named "chip" */
    cb_fullcan *peer; /* named "peer" */
} rig;

/* The test's state is a rig whose chip has just been powered up. */
int rig_open(void **state);
int rig_close(void **state);
#define RIG_TEST(name)                                                                             \
    static void name##_on(rig *r);                                                                 \
    static void name(void **state)                                                                 \
    {                                                                                              \
        name##_on(*state);                                                                         \
    }                                                                                              \
    static void name##_on(rig *r)
#define RIG_CASE(name) cmocka_unit_test_setup_teardown(name, rig_open, rig_close)

extern const cb_device_setup rig_peer_setup;

uint8_t rig_get(rig *r, uint32_t address);
void rig_put(rig *r, uint32_t address, uint32_t value);
void rig_put_bytes(rig *r, uint32_t address, const uint8_t *bytes, size_t count);
void rig_expect_bytes(rig *r, uint32_t address, const uint8_t *bytes, size_t count);
#define BYTES(...) (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__})
#define EXPECT(address, value) assert_int_equal(rig_get(r, address), value)

void rig_wait(rig *r, uint32_t microseconds);
/* Each accepts every frame, enables every interrupt, and waits until the chip has joined. */
void rig_start_peli(rig *r, uint32_t mode);
void rig_start_basic(rig *r);
void rig_inject(rig *r, cb_testbed_fault fault);

/* The peer is asked to send; rig_peer_sends() also waits for the frame's end. */
void rig_peer_starts(rig *r, cb_frame frame);
void rig_peer_sends(rig *r, cb_frame frame);

#endif
