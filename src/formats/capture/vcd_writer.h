/* Writing a waveform as a Value Change Dump, for GTKWave, PulseView and sigrok-cli.
 *
 * Declare all signals, then set values in the order of time. Failures are kept until
 * cb_vcd_commit(). */
#ifndef CB_FORMATS_CAPTURE_VCD_WRITER_H
#define CB_FORMATS_CAPTURE_VCD_WRITER_H

#include "base/caller.h"
#include "base/error.h"

typedef struct cb_vcd_writer cb_vcd_writer;

/* Times are rounded to `tick_ps`, a power of ten up to a second. sigrok makes a sample of every
 * tick, so choose it no finer than needed. The file is written as base/output.h says. */
cb_vcd_writer *cb_vcd_open(cb_caller *caller, const char *path, int64_t tick_ps, cb_error *error);

/* A power of ten that gives a bit of this rate 20 to 200 ticks. */
int64_t cb_vcd_tick_ps(uint32_t fastest_bitrate);

/* A remark in the header, such as the meaning of a state's numbers. */
void cb_vcd_comment(cb_vcd_writer *writer, const char *text);

/* Each returns the signal's number; these count from 0. `scope`, such as a node's name, may be
 * NULL, and is also put before the name, because sigrok ignores scopes: "Engine_tx". Characters
 * that VCD cannot hold become '_'. A number is written as a real: sigrok skips those, but loses
 * samples at a vector. */
uint32_t cb_vcd_add_wire(cb_vcd_writer *writer, const char *scope, const char *name, bool initial);
uint32_t cb_vcd_add_number(cb_vcd_writer *writer, const char *scope, const char *name,
                           int64_t initial);

/* Writes nothing if the value stays. A time before the latest one counts as the latest. False
 * once anything has failed. */
bool cb_vcd_set(cb_vcd_writer *writer, int64_t time_ps, uint32_t signal, int64_t value);

/* Ends the waveform at `end_ps` and puts the file in place. Frees `writer` either way. */
bool cb_vcd_commit(cb_vcd_writer *writer, int64_t end_ps, cb_error *error);
/* Frees `writer` and leaves no file. Accepts NULL. */
void cb_vcd_discard(cb_vcd_writer *writer);

#endif
