#include "report/overclock_page.h"

#include "base/quantity.h"
#include "base/text.h"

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

cb_page *cb_overclock_page(const cb_frame_question *question, const cb_frame_choice *choice)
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
