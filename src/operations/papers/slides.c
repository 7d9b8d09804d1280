#include "operations/papers/tables.h"

#include "analysis/odds/inaccessibility.h"
#include "base/array.h"
#include "base/quantity.h"

bool cb_slides_inaccessibility(cb_paper_table *table, cb_error *error)
{
    (void)error;
    static const double printed[CB_OUTAGE_COUNT] = {155, 145, 148, 154,  147,
                                                    40,  23,  60,  2480, 2325};
    *table = (cb_paper_table){
        .title = "Slides: inaccessibility at 1 Mbit/s (us)",
        .row_title = "Fault",
        .columns = {{"Base id", 0}, {"Extended id", 0}},
        .remark = "All agree. The slides put the longest extended frame at 154 bits; the last "
                  "column uses its true 157, or 160 with intermission.",
    };
    cb_outage outages[2][CB_OUTAGE_COUNT];
    for (size_t extended = 0; extended < 2; extended++) {
        const cb_shape shape = {.bytes = 8, .dlc = 8, .extended = extended};
        cb_inaccessibility(cb_worst_bits(&shape).nominal * CB_US, 1000000, outages[extended]);
    }
    for (size_t i = 0; i < CB_OUTAGE_COUNT; i++) {
        cb_figure *row = cb_paper_row(table, "%s", outages[0][i].fault);
        row[0] = cb_beside(printed[i], (double)outages[0][i].time_ns / CB_US);
        row[1] = cb_ours((double)outages[1][i].time_ns / CB_US);
    }
    return true;
}

bool cb_slides_payload(cb_paper_table *table, cb_error *error)
{
    (void)error;
    static const double printed[2][8] = {{71.1, 144.1, 216.2, 288.3, 360.4, 432.4, 504.5, 576.6},
                                         {61.1, 122.1, 183.2, 244.3, 305.3, 366.4, 427.5, 488.5}};
    *table = (cb_paper_table){
        .title = "Slides: payload rate at 1 Mbit/s (kbit/s)",
        .row_title = "Bytes",
        .columns = {{"Base", 1}, {"Extended", 1}, {"Base, true", 1}, {"Extended, true", 1}},
        .remark = "The slides divide every payload by the unstuffed length of an 8-byte frame, 111 "
                  "or 131 bits, and so do the columns beside theirs; 71.1 is a misprint. The last "
                  "two columns use each frame's own unstuffed length.",
    };
    for (uint8_t bytes = 1; bytes <= (uint8_t)CB_CLASSICAL_MAX_BYTES; bytes++) {
        cb_figure *row = cb_paper_row(table, "%u", bytes);
        for (size_t extended = 0; extended < 2; extended++) {
            const cb_shape own = {.bytes = bytes, .dlc = bytes, .extended = extended};
            const cb_shape full = {.bytes = 8, .dlc = 8, .extended = extended};
            row[extended] = cb_beside(printed[extended][bytes - 1],
                                      8000.0 * bytes / cb_least_bits(&full).nominal);
            row[2 + extended] = cb_ours(8000.0 * bytes / cb_least_bits(&own).nominal);
        }
    }
    return true;
}

bool cb_slides_bus_length(cb_paper_table *table, cb_error *error)
{
    (void)error;
    static const double printed[][2] = {{1000, 40}, {500, 112}, {300, 200},
                                        {200, 310}, {100, 640}, {50, 1300}};
    const double round_trip_share = 0.66;
    const double node_delay_ns = 100;
    const double metres_per_ns = 0.2;
    *table = (cb_paper_table){
        .title = "Slides: greatest bus length (m)",
        .row_title = "kbit/s",
        .columns = {{"Length", 0}},
        .remark =
            "The slides give 100 ns in the nodes and 0.2 m/ns on the cable, but not the share "
            "of a bit that the round trip may take. We fitted 66 %, which gives five rows "
            "exactly. At 1 Mbit/s the slides print the customary 40 m.",
    };
    for (size_t i = 0; i < CB_COUNT(printed); i++) {
        const double one_way_ns = round_trip_share * 1e6 / printed[i][0] / 2;
        *cb_paper_row(table, "%.0f", printed[i][0]) =
            cb_beside(printed[i][1], (one_way_ns - node_delay_ns) * metres_per_ns);
    }
    return true;
}
