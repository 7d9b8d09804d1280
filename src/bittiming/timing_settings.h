/* Bit-timing settings for one chip on one bus: found, or read from its registers. */
#ifndef CB_BITTIMING_TIMING_SETTINGS_H
#define CB_BITTIMING_TIMING_SETTINGS_H

#include "base/error.h"
#include "protocol/chips.h"

enum { CB_MAX_TIMING_SETTINGS = 16 };

typedef struct cb_timing_request {
    const cb_chip *chip;
    int64_t clock_hz;        /* the CAN clock */
    bool clock_from_crystal; /* the user named the crystal, and so cannot have confused the two */
    uint32_t bitrate, data_bitrate;         /* 0: not given */
    double sample_point, data_sample_point; /* 0: the usual one */
    int64_t length_mm;                      /* negative: not given */
    int64_t transceiver_ns;                 /* the loop delay */
    int64_t repeater_ns;                    /* one way, through all repeaters and isolators */
    int64_t cable_ns_per_m;
} cb_timing_request;

typedef struct cb_timing_setting {
    cb_bit_timing nominal, data; /* without a data phase, its prescaler is 0 */
    double rate_error;           /* the larger of the two phases' */
    double tolerance;            /* what that leaves for each oscillator */
    int64_t longest_bus_mm;      /* negative if the electronics alone are too slow */
} cb_timing_setting;

typedef struct cb_timing_plan {
    cb_timing_setting settings[CB_MAX_TIMING_SETTINGS]; /* best first */
    size_t count;
    int64_t reach_mm;     /* the longest bus for any setting of this rate; negative if none */
    bool from_registers;  /* then there is one setting, even if it has a flaw */
    bool triple_sampling; /* as those registers say */
    char flaw[400];       /* why nothing fits, or what is wrong with the registers; or empty */
} cb_timing_plan;

/* Case, punctuation and a "/driver" suffix are ignored. NULL, with the nearest name, if unknown. */
const cb_chip *cb_find_chip(const char *name, cb_error *error);

/* These fail only on a request that makes no sense, such as a data rate for a classical chip. */
bool cb_plan_timing(const cb_timing_request *request, cb_timing_plan *plan, cb_error *error);
/* `registers` is "0x00,0x1C" in the chip's order, or "BTR0=0x00 BTR1=0x1C". Those of a data phase
 * may be left out. The request's rates and length, if given, are checked. */
bool cb_explain_registers(const cb_timing_request *request, const char *registers,
                          cb_timing_plan *plan, cb_error *error);

/* What the search shares with the reading of registers. */
bool cb_check_timing_request(const cb_timing_request *request, cb_error *error);
cb_timing_goal cb_timing_goal_of(const cb_timing_request *request, bool data_phase);
cb_timing_setting cb_assess_timing(const cb_timing_request *request, cb_bit_timing nominal,
                                   cb_bit_timing data);

#endif
