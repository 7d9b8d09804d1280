/* The small grammars of options and keys, and candump's syntax for a frame. */
#include "targets.h"

#include "base/array.h"
#include "base/quantity.h"
#include "base/suggest.h"
#include "bittiming/timing_settings.h"
#include "formats/log/frame_text.h"
#include "formats/network/fields.h"
#include "sim/wire/settings_text.h"

#include <stdlib.h>
#include <string.h>

static void parse_exact_quantities(const char *text, cb_error *error)
{
    int64_t time_ns, again_ns;
    if (fuzz_explained(cb_parse_time(text, &time_ns, error), error) &&
        !(cb_parse_time(cb_time_literal(time_ns).text, &again_ns, error) && again_ns == time_ns))
        fuzz_fail("a time is written exactly", text);
    uint32_t rate, again;
    if (fuzz_explained(cb_parse_bitrate(text, &rate, error), error) &&
        !(cb_parse_bitrate(cb_bitrate_literal(rate).text, &again, error) && again == rate))
        fuzz_fail("a bit rate is written exactly", text);
}

static void parse_other_quantities(const char *text, cb_error *error)
{
    int64_t integer;
    double real;
    uint32_t index;
    fuzz_explained(cb_parse_frequency(text, &integer, error), error);
    fuzz_explained(cb_parse_drift(text, &integer, error), error);
    fuzz_explained(cb_parse_distance(text, &integer, error), error);
    fuzz_explained(cb_parse_integer(text, INT64_MIN, INT64_MAX, &integer, error), error);
    fuzz_explained(cb_parse_scaled(text, 6, &integer, error), error);
    fuzz_explained(cb_parse_bare_time(text, 6, &integer, error), error);
    fuzz_explained(cb_parse_rate(text, &real, error), error);
    fuzz_explained(cb_parse_real(text, &real, error), error);
    fuzz_explained(cb_parse_choice(text, CB_PICK_NAMES, &index, error), error);
    if (fuzz_explained(cb_parse_fraction(text, &real, error), error) && !(real >= 0 && real <= 1))
        fuzz_fail("a fraction is from 0 to 1", text);
}

static void parse_frames(const char *text, cb_error *error)
{
    cb_frame frame;
    if (fuzz_explained(cb_parse_frame(text, &frame, error), error)) {
        char written[CB_FRAME_TEXT_BYTES];
        cb_frame again;
        cb_put_frame(written, &frame);
        if (!cb_parse_frame(written, &again, error) || again.id != frame.id ||
            again.flags != frame.flags || again.dlc != frame.dlc ||
            memcmp(again.data, frame.data, frame.bytes) != 0)
            fuzz_fail("a frame is written exactly", text);
    }
    cb_frame_list list = {0};
    fuzz_explained(cb_frame_list_gather(NULL, &list, (const char *[]){"-"}, 1, error), error);
    free(list.frames);
}

static void parse_wire_settings(const char *text, cb_error *error)
{
    static cb_settings_parser *const parsers[] = {
        cb_parse_bus_length,        cb_parse_cable_delay, cb_parse_transceiver_delay,
        cb_parse_sample_point,      cb_parse_wrong_rate,  cb_parse_flip,
        cb_parse_fast_sample_point, cb_parse_stuck,
    };
    cb_arena arena = {0};
    cb_wire_settings settings = {0};
    for (size_t i = 0; i < CB_COUNT(parsers); i++)
        fuzz_explained(parsers[i](text, &settings, &arena, error), error);
    cb_arena_free(&arena);
}

static void parse_registers(const char *text, cb_error *error)
{
    static const char *const chips[] = {"sja1000", "bxcan", "mcp2515", "mcan"};
    fuzz_explained(cb_find_chip(text, error), error);
    const cb_timing_request request = {
        .chip = cb_find_chip(chips[strlen(text) % CB_COUNT(chips)], error),
        .clock_hz = 40000000,
        .length_mm = -1,
        .cable_ns_per_m = 5,
    };
    cb_timing_plan plan;
    fuzz_explained(cb_explain_registers(&request, text, &plan, error), error);
}

void fuzz_values(const fuzz_target *target, const cb_text *input)
{
    (void)target;
    cb_error error = {0};
    parse_exact_quantities(input->bytes, &error);
    parse_other_quantities(input->bytes, &error);
    parse_frames(input->bytes, &error);
    parse_wire_settings(input->bytes, &error);
    parse_registers(input->bytes, &error);
}
