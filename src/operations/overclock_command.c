/* The command `overclock`, and its page. */
#include "analysis/odds/frame_choice.h"
#include "base/quantity.h"
#include "base/text.h"
#include "operations/call.h"
#include "render/page.h"

#include <string.h>

static const cb_column frame_columns[] = {
    {.key = "kind", .kind = CB_KIND_TEXT},
    {.title = "Sent as", .kind = CB_KIND_TEXT},
    {.key = "standard", .title = "Standard", .kind = CB_KIND_FLAG},
    {.key = "count", .title = "Frames", .kind = CB_KIND_INTEGER},
    {.key = "nominal_bits", .title = "Slow bits", .kind = CB_KIND_INTEGER},
    {.key = "fast_bits", .title = "Fast bits", .kind = CB_KIND_INTEGER},
    {.key = "frame_us", .title = "Longest", .kind = CB_KIND_TIME},
    {.key = "spread_us", .title = "Spread", .kind = CB_KIND_TIME},
    {.key = "failure", .title = "Hit by error", .kind = CB_KIND_REAL},
};

static cb_table *frame_table(cb_page *page, const cb_frame_choice *choice)
{
    static const char *const keys[] = {"classical", "overclocked", "fixed-length", "fd"};
    static const char *const names[] = {"Classical", "Overclocked", "Fixed length", "CAN FD"};
    cb_table *table = CB_TABLE(page, frame_columns);
    for (cb_frame_kind kind = 0; kind < CB_FRAME_KINDS; kind++) {
        const cb_frame_cost *cost = &choice->costs[kind];
        const cb_cell row[] = {
            cb_cell_text(keys[kind]),
            cb_cell_text(names[kind]),
            cb_cell_integer(kind == CB_CLASSICAL_FRAMES || kind == CB_FD_FRAMES),
            cb_cell_integer(cost->frames),
            cb_cell_integer(cost->bits.nominal),
            cb_cell_integer(cost->bits.fast),
            cb_cell_integer(cost->longest_ns),
            cb_cell_integer(cost->spread_ns),
            cb_cell_real(cost->failure),
        };
        cb_table_add(table, row);
    }
    return table;
}

static void add_errors(cb_page *page, const cb_frame_question *question,
                       const cb_frame_choice *choice)
{
    cb_page_line(page,
                 "From a bit error rate of %.3g at %s and %g V, the estimate at %g V is %.3g at %s "
                 "and %.3g at %s.",
                 question->measured_ber, cb_bitrate_label(question->measured_bitrate).text,
                 CB_NOMINAL_VOLTS, question->volts, choice->estimated_ber,
                 cb_bitrate_label(question->bitrate).text, choice->estimated_fast_ber,
                 cb_bitrate_label(question->fast_bitrate).text);
    cb_page_line(page, "It assumes white noise alone and has not been confirmed on hardware: "
                       "measure your bus, and give --fast-ber.");
    cb_page_line(page, "The table uses errors: {ber: %.3g, fast_ber: %.3g}%s.", choice->ber,
                 choice->fast_ber,
                 choice->estimated_ber < choice->ber * 0.99
                     ? ", since no estimate counts as less than the measurement"
                     : "");
    cb_page_field(page, "noise_energy", CB_KIND_REAL, cb_cell_real(choice->noise_energy));
    cb_page_field(page, "estimated_ber", CB_KIND_REAL, cb_cell_real(choice->estimated_ber));
    cb_page_field(page, "estimated_fast_ber", CB_KIND_REAL,
                  cb_cell_real(choice->estimated_fast_ber));
    cb_page_field(page, "ber", CB_KIND_REAL, cb_cell_real(choice->ber));
    cb_page_field(page, "fast_ber", CB_KIND_REAL, cb_cell_real(choice->fast_ber));
}

static cb_page *overclock_page(const cb_frame_question *question, const cb_frame_choice *choice)
{
    cb_page *page = cb_page_new();
    cb_page_answer(page, CB_TONE_PLAIN,
                   "A payload of %u byte%s takes up to %s overclocked, %s as CAN FD and %s as "
                   "classical CAN.",
                   question->bytes, cb_plural(question->bytes),
                   cb_time_label(choice->costs[CB_OVERCLOCKED_FRAME].longest_ns).text,
                   cb_time_label(choice->costs[CB_FD_FRAMES].longest_ns).text,
                   cb_time_label(choice->costs[CB_CLASSICAL_FRAMES].longest_ns).text);
    cb_page_line(page,
                 "Overclocked and fixed-length frames are not standard CAN: a standard node "
                 "destroys them with error frames. CAN FD is standard, and has a longer CRC.");
    if (choice->length_bits)
        cb_page_line(page,
                     "This payload needs length_bits: %u. CRC-15 protects it less well than it "
                     "does 8 bytes.",
                     choice->length_bits);
    const cb_table *frames = frame_table(page, choice);
    cb_page_table(page, frames);
    cb_page_sheet(page, NULL, frames);
    cb_page_field(page, "frames", CB_KIND_TABLE, cb_cell_table(frames));
    cb_page_field(page, "length_bits", CB_KIND_INTEGER, cb_cell_positive(choice->length_bits));
    add_errors(page, question, choice);
    return page;
}

static const cb_option options[] = {
    {"bitrate", CB_OPTION_BITRATE, "RATE", "The rate of arbitration and acknowledgement", 0},
    {"overclock", CB_OPTION_BITRATE, "RATE",
     "The rate between arbitration and the CRC delimiter, and of CAN FD's data phase", 0},
    {"bytes", CB_OPTION_INTEGER, "N", "The payload, up to 1024 (default: 8)", 0},
    {"extended", CB_OPTION_FLAG, NULL, "Use a 29-bit id", 0},
    {"environment", CB_OPTION_CHOICE, CB_ENVIRONMENT_NAMES, "The noise to assume (default: normal)",
     0},
    {"ber", CB_OPTION_NUMBER, "P", "Or the bit error rate that you measured at --bitrate and 2 V",
     0},
    {"voltage", CB_OPTION_QUANTITY, "VOLTS",
     "The differential voltage of a dominant bit (default: 2V)", 0},
    {"fast-ber", CB_OPTION_NUMBER, "P",
     "The bit error rate at the fast rate, in place of the estimate", 0},
    {0},
};

static bool read_voltage(cb_call *call, double *volts)
{
    const char *text = cb_option_text(call, "voltage");
    if (!text)
        return true;
    size_t length = strlen(text);
    if (length > 1 && (text[length - 1] == 'V' || text[length - 1] == 'v'))
        length--;
    const char *number = cb_arena_text(&call->arena, text, length);
    if (!number)
        return cb_fail_memory(&call->error);
    return cb_parse_real(number, volts, &call->error) || cb_fail_option(call, "voltage");
}

static bool read_noise(cb_call *call, cb_frame_question *question)
{
    uint32_t environment = CB_NORMAL;
    if (!cb_refuse_both(call, "ber", "environment") ||
        !cb_option_choice(call, "environment", &environment))
        return false;
    question->measured_ber = cb_environment_ber((cb_environment)environment);
    question->measured_bitrate =
        cb_has_option(call, "ber") ? question->bitrate : CB_ENVIRONMENT_BITRATE;
    return cb_option_fraction(call, "ber", &question->measured_ber) &&
           cb_option_fraction(call, "fast-ber", &question->fast_ber) &&
           read_voltage(call, &question->volts);
}

static cb_verdict run(cb_call *call)
{
    cb_frame_question question = {
        .bytes = 8, .extended = cb_has_option(call, "extended"), .volts = CB_NOMINAL_VOLTS};
    cb_frame_choice choice;
    if (!cb_require_option(call, "bitrate") || !cb_require_option(call, "overclock") ||
        !cb_option_bitrate(call, "bitrate", &question.bitrate) ||
        !cb_option_bitrate(call, "overclock", &question.fast_bitrate) ||
        !cb_option_count(call, "bytes", 0, CB_LONG_MAX_BYTES, &question.bytes) ||
        !read_noise(call, &question) || !cb_compare_frames(&question, &choice, &call->error))
        return CB_VERDICT_NONE;
    return cb_conclude(call, overclock_page(&question, &choice), CB_VERDICT_PASSED);
}

const cb_operation cb_overclock_operation = {
    .name = "overclock",
    .topic = CB_TOPIC_RELIABILITY,
    .summary = "An overclocked frame beside CAN FD, and its bit error rate",
    .operands = "",
    .description =
        "Shows what one payload costs as classical frames, as one overclocked frame with "
        "and without a fixed length, and as CAN FD, and estimates the bit error rate at "
        "the fast rate. Overclocked frames are not standard CAN.",
    .example = "canbound overclock --bitrate 1M --overclock 5M --bytes 64 --voltage 4V",
    .options = {options, cb_page_options},
    .run = run,
};
