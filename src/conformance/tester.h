/* The state of a test, and its runs. The building blocks of the cases are in play_frames.h (a frame
 * on the bus), quanta.h (distorted bits) and steps.h (error frames, gaps and counters).
 *
 * Blocks play at once. After a failure they do nothing, so a case needs no error handling. "DUT"
 * is the device under test. */
#ifndef CB_CONFORMANCE_TESTER_H
#define CB_CONFORMANCE_TESTER_H

#include "base/array.h"
#include "base/random.h"
#include "conformance/pins.h"
#include "protocol/lesser.h"

/* The catalogue's "bit 1/3/6": `foreach (bit, 1, 3, 6) { ... }`. clang-format knows this name. */
#define foreach(name, ...)                                                                         \
    for (uint32_t name##_list[] = {__VA_ARGS__}, name##_at = 0, (name) = 0;                        \
         name##_at < CB_COUNT(name##_list) && ((name) = name##_list[name##_at], true);             \
         name##_at++)

/* The part that the DUT has in a case which is the same for both. */
typedef enum cb_dut_role { CB_AS_RECEIVER, CB_AS_SENDER } cb_dut_role;

enum { CB_ALL_KINDS = CB_DEVICE_CLASSICAL | CB_DEVICE_FD_TOLERANT | CB_DEVICE_FD };
enum { CB_TESTER_MAX_REQUESTS = 2 };

/* A host reads and writes registers, which takes time. It has this many nominal bits to start a
 * frame that it has taken, to deliver one, to show a counter's new value and to start a recovery.
 * It is less than the shortest frame, so that the host is done before the next one ends. */
enum { CB_HOST_LATENCY_BITS = 32 };

/* Something that the host must show by a certain time, while the bus goes on. */
typedef struct cb_host_check {
    bool open;
    uint64_t due_clock;
    cb_bit_place place; /* where it happened on the bus */
} cb_host_check;

typedef struct cb_counter_check {
    cb_host_check check;
    uint32_t least, most;
} cb_counter_check;

typedef struct cb_host_state {
    /* Frames that the DUT has yet to send, oldest first. It has taken the first `handed_over`. */
    cb_test_frame requests[CB_TESTER_MAX_REQUESTS];
    uint32_t request_count, handed_over;
    uint64_t handed_over_clock;    /* of the latest */
    uint64_t slowest_start_clocks; /* from taking a frame to its SOF, on an idle bus */

    cb_host_check delivery;
    cb_frame frame_due;
    cb_counter_check counters[2]; /* by cb_dut_role: REC and TEC */
} cb_host_state;

struct cb_tester {
    /* For the cases. */
    cb_device_setup setup; /* a change takes effect with the next run */
    bool fd;               /* this pass is with FD frames */
    bool passive;          /* the DUT should be error passive by now */
    cb_random random;

    cb_pins pins;
    bool in_run;
    cb_device_timing nominal, data; /* of the bits being played */
    cb_bit_place place;             /* of the latest bit */
    uint32_t grace_clocks;          /* TX is not checked for so long */
    uint32_t slack_clocks;          /* widens the tolerance on its edges */

    cb_host_state host;

    /* The latest frame, and how far it has been played. */
    cb_test_frame frame;
    cb_test_bits bits;
    cb_dut_role role;
    uint32_t next_bit, next_clock;
};

/* Ends the run before, resets the DUT and waits until it has joined the bus. */
void cb_begin_run(cb_tester *t, const char *format, ...) CB_PRINTF(2, 3);
/* The DUT must stay silent on an idle bus, and have nothing more to deliver. */
void cb_end_run(cb_tester *t);

/* Plays some clocks of the bit that `t->place` names, in which the given timing is in force. */
void cb_tester_hold(cb_tester *t, const cb_device_timing *timing, uint32_t clocks, cb_pin drive,
                    cb_pin expect);
/* Whole nominal bits outside a frame, which are numbered from `first` in a report. */
void cb_play_bits(cb_tester *t, const char *name, uint32_t first, uint32_t count, cb_pin drive,
                  cb_pin expect);
/* Begins such a bit, for a case that plays it clock by clock. */
void cb_name_bit(cb_tester *t, const char *name, uint32_t number);
/* Some clocks of it, in which the DUT is silent. */
void cb_play_clocks(cb_tester *t, uint32_t clocks, cb_pin drive);
/* On a recessive bus TX must fall between `earliest` and `latest` clocks from now. The tester then
 * takes its time from that edge. */
void cb_await_edge(cb_tester *t, uint32_t earliest, uint32_t latest);

/* Fails the test because the case itself is wrong. */
void cb_tester_fault(cb_tester *t, const char *what);

/* The DUT's host side, in host_checks.c. */

/* Offers waiting requests, and makes the checks that are due. It is called at least once a bit. */
void cb_serve_host(cb_tester *t);
/* Asks the DUT to send a frame. */
void cb_request_frame(cb_tester *t, cb_test_frame frame);
/* On an idle bus: waits until the DUT takes its oldest request, and then for the SOF. */
void cb_await_request(cb_tester *t);
/* Whether the host took that request too lately to be sure that it is ready to go now. */
bool cb_request_may_be_late(const cb_tester *t);
/* The DUT must deliver this frame next, within the host's latency. */
void cb_expect_delivery(cb_tester *t, const cb_frame *expected);
/* It must have no frame now. */
void cb_expect_no_delivery(cb_tester *t);
/* A counter has this value now. It is read when the host's latency has passed, since a slow host
 * would show an old value sooner. The case must not change the counter until then. */
void cb_expect_tec(cb_tester *t, uint32_t tec);
void cb_expect_rec(cb_tester *t, uint32_t rec);
void cb_expect_rec_between(cb_tester *t, uint32_t least, uint32_t most);
/* Leaves the bus idle for the host's latency, after which all those checks have been made. */
void cb_wait_for_host(cb_tester *t);
/* The DUT's host lets it recover from bus-off. */
void cb_allow_recovery(cb_tester *t);

static inline uint32_t cb_clocks_to_sample(const cb_device_timing *timing)
{
    return (1 + timing->tseg1) * timing->prescaler;
}

static inline uint32_t cb_clocks_per_bit(const cb_device_timing *timing)
{
    return (1 + timing->tseg1 + timing->tseg2) * timing->prescaler;
}

#endif
