/* Writes what happens on some wires as a VCD file. */
#ifndef CB_SIM_WIRE_WAVEFORM_H
#define CB_SIM_WIRE_WAVEFORM_H

#include "formats/capture/vcd_writer.h"
#include "sim/wire/wire.h"

typedef struct cb_waveform {
    cb_vcd_writer *writer;
    const cb_wire *wire;
    int64_t lead_ps;
    uint32_t bus_signal, first_node_signal, node_count;
} cb_waveform;

/* Says in the file's header what the numbers of the stages and states mean. */
void cb_waveform_explain(cb_vcd_writer *writer);

/* Declares a signal for the cable and, for each node, tx, stage, state, tec and rec, and follows
 * them from now on. The file's first cable is `bus`, and has a `bus_name` of NULL; that of another
 * goes into the names of its signals. Every time is written `lead_ps` late, so that a decoder can
 * see an idle bus before a frame at time 0. `waveform` must not move. */
void cb_waveform_follow(cb_waveform *waveform, cb_vcd_writer *writer, cb_wire *wire,
                        const char *bus_name, int64_t lead_ps);

#endif
