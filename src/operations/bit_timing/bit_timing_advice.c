#include "base/array.h"
#include "operations/bit_timing/bit_timing_page.h"

typedef struct cable_class {
    int64_t most_m;
    const char *section, *resistance, *terminator;
} cable_class;

/* Di Natale, "Understanding and using the Controller Area Network", table 2.2. It prints the
 * resistances in reverse order, which copper of these sections cannot have. */
static const cable_class cables[] = {
    {40, "0.25 to 0.34 mm2 (AWG 23 or 22)", "at most 70 milliohm/m", "124 ohm (120 is usual)"},
    {300, "0.34 to 0.6 mm2 (AWG 22 or 20)", "under 60 milliohm/m", "127 ohm (120 is usual)"},
    {600, "0.5 to 0.6 mm2 (AWG 20)", "under 40 milliohm/m", "150 to 300 ohm"},
    {1000, "0.75 to 0.8 mm2 (AWG 18)", "under 26 milliohm/m", "150 to 300 ohm"},
};

static void add_length(cb_page *page, const cb_timing_request *request, const cb_timing_plan *plan)
{
    const cb_timing_setting *best = &plan->settings[0];
    const int electronics_ns = (int)(request->transceiver_ns + request->repeater_ns);
    const char *parts = request->repeater_ns ? "transceivers and repeaters" : "transceivers";
    if (best->longest_bus_mm < 0) {
        cb_page_line(
            page,
            "Arbitration is not safe however short the bus is: %d ns in the %s is too much for the "
            "propagation segment.",
            electronics_ns, parts);
        return;
    }
    cb_page_line(page, "The bus may be %.1f m long, with %d ns in the %s and %d ns/m in the cable.",
                 cb_cell_metres(best->longest_bus_mm).real, electronics_ns, parts,
                 (int)request->cable_ns_per_m);
    if (request->length_mm < 0 && plan->reach_mm > best->longest_bus_mm + 100)
        cb_page_line(page, "With --length, settings that tolerate less reach up to %.1f m.",
                     cb_cell_metres(plan->reach_mm).real);
}

static void add_cable(cb_page *page, int64_t length_mm)
{
    size_t i = 0;
    while (i + 1 < CB_COUNT(cables) && length_mm > 1000 * cables[i].most_m)
        i++;
    cb_page_line(page,
                 "Up to %d m, use twisted pair of %s with %s. Lay it as one line with short stubs, "
                 "and terminate each of its two ends with %s.",
                 (int)cables[i].most_m, cables[i].section, cables[i].resistance,
                 cables[i].terminator);
    if (length_mm > 1000 * cables[i].most_m)
        cb_page_line(page, "Beyond that the voltage drop calls for repeaters or a bridge.");
}

/* The offset and the limit on the prescaler are those of Linux. */
static void add_compensation(cb_page *page, const cb_timing_request *request,
                             const cb_bit_timing *data)
{
    const uint32_t offset_clocks = (1 + cb_timing_tseg1(data)) * data->prescaler;
    const double sample_ns = 1e9 * offset_clocks / (double)request->clock_hz;
    const bool needed = (double)request->transceiver_ns >= sample_ns;
    if (data->prescaler <= 2)
        cb_page_line(page,
                     "Transmitter delay compensation is %s: enable it, with an offset of %u clock "
                     "periods. The register values leave it off.",
                     needed ? "needed" : "advisable", offset_clocks);
    else if (needed)
        cb_page_line(
            page,
            "A sender's own bits return after the data sample point, at %.0f ns, and delay "
            "compensation needs a data prescaler of 1 or 2. Use a slower CAN clock.",
            sample_ns);
}

void cb_add_wiring_advice(cb_page *page, const cb_timing_request *request,
                          const cb_timing_plan *plan)
{
    const cb_timing_setting *best = &plan->settings[0];
    cb_page_gap(page);
    add_length(page, request, plan);
    add_cable(page, request->length_mm >= 0 ? request->length_mm : best->longest_bus_mm);
    if (!best->data.prescaler)
        return;
    cb_page_gap(page);
    add_compensation(page, request, &best->data);
    cb_page_line(page,
                 "All nodes must use the same two sample points, since the rate switches there.");
}
