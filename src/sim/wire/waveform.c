#include "sim/wire/waveform.h"

#include <stdio.h>

enum { SIGNAL_TX, SIGNAL_STAGE, SIGNAL_STATE, SIGNAL_TEC, SIGNAL_REC, SIGNALS_PER_NODE };

void cb_waveform_explain(cb_vcd_writer *writer)
{
    char text[1024];
    size_t length = 0;
    for (int stage = 0; stage < CB_STAGE_COUNT; stage++)
        length += (size_t)snprintf(text + length, sizeof text - length, "%s %d %s",
                                   stage ? "," : "stage:", stage, cb_stage_name((cb_stage)stage));
    cb_vcd_comment(writer, text);
    cb_vcd_comment(writer, "state: 0 error active, 1 error passive, 2 bus-off");
}

static void record(void *context, int64_t time_ps, uint32_t node, const cb_controller *controller)
{
    const cb_waveform *waveform = context;
    time_ps += waveform->lead_ps;
    if (node == CB_WIRE_ALL) {
        cb_vcd_set(waveform->writer, time_ps, waveform->bus_signal, cb_wire_level(waveform->wire));
        return;
    }
    if (node >= waveform->node_count)
        return;
    const int64_t values[SIGNALS_PER_NODE] = {
        [SIGNAL_TX] = controller->tx,
        [SIGNAL_STAGE] = controller->stage,
        [SIGNAL_STATE] = controller->confinement,
        [SIGNAL_TEC] = controller->tec,
        [SIGNAL_REC] = controller->rec,
    };
    const uint32_t first = waveform->first_node_signal + node * SIGNALS_PER_NODE;
    for (uint32_t i = 0; i < SIGNALS_PER_NODE; i++)
        cb_vcd_set(waveform->writer, time_ps, first + i, values[i]);
}

void cb_waveform_follow(cb_waveform *waveform, cb_vcd_writer *writer, cb_wire *wire,
                        const char *bus_name, int64_t lead_ps)
{
    const char *prefix = bus_name ? bus_name : "";
    const char *joint = bus_name ? "_" : "";
    char name[160];
    snprintf(name, sizeof name, "bus%s%.150s", joint, prefix);
    const uint32_t bus_signal = cb_vcd_add_wire(writer, NULL, name, true);
    *waveform =
        (cb_waveform){writer, wire, lead_ps, bus_signal, bus_signal + 1, cb_wire_node_count(wire)};
    for (uint32_t node = 0; node < waveform->node_count; node++) {
        char scope[256];
        snprintf(scope, sizeof scope, "%.100s%s%.150s", prefix, joint,
                 cb_wire_node_name(wire, node));
        cb_vcd_add_wire(writer, scope, "tx", true);
        cb_vcd_add_number(writer, scope, "stage", CB_STAGE_IDLE);
        cb_vcd_add_number(writer, scope, "state", CB_ERROR_ACTIVE);
        cb_vcd_add_number(writer, scope, "tec", 0);
        cb_vcd_add_number(writer, scope, "rec", 0);
    }
    cb_wire_observe(wire, record, waveform);
}
