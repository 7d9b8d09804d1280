#include "operations/simulate/wire_page.h"

#include "base/array.h"
#include "base/text.h"

#include <inttypes.h>

static const cb_column columns[] = {
    {"bit_errors", NULL, CB_KIND_INTEGER, false},
    {"stuff_errors", NULL, CB_KIND_INTEGER, false},
    {"crc_errors", NULL, CB_KIND_INTEGER, false},
    {"form_errors", NULL, CB_KIND_INTEGER, false},
    {"ack_errors", NULL, CB_KIND_INTEGER, false},
    {"overload_flags", NULL, CB_KIND_INTEGER, false},
    {"arbitration_losses", NULL, CB_KIND_INTEGER, false},
    {"inverted_bits", NULL, CB_KIND_INTEGER, false},
    {"inconsistent_frames", NULL, CB_KIND_INTEGER, false},
    {"share_repeats", NULL, CB_KIND_INTEGER, false},
};

static void add_field(cb_page *page, const cb_wire_tally *tally)
{
    const uint64_t others[] = {tally->overload_flags, tally->arbitration_losses,
                               tally->inverted_bits, tally->inconsistent, tally->share_repeats};
    cb_cell cells[CB_COUNT(columns)];
    for (size_t i = 0; i < CB_COUNT(columns); i++)
        cells[i] = cb_cell_integer(
            (int64_t)(i < CB_VIOLATION_COUNT ? tally->errors[i] : others[i - CB_VIOLATION_COUNT]));
    cb_table *table = CB_TABLE(page, columns);
    cb_table_add(table, cells);
    cb_page_field(page, "wire", CB_KIND_OBJECT, cb_cell_table(table));
}

void cb_page_add_wire_tally(cb_page *page, const cb_wire_tally *tally)
{
    add_field(page, tally);
    cb_text kinds = {0};
    for (int kind = 0; kind < CB_VIOLATION_COUNT; kind++)
        if (tally->errors[kind] > 0)
            cb_text_printf(&kinds, "%s%" PRIu64 " %s", kinds.length ? ", " : "",
                           tally->errors[kind], cb_violation_name((cb_violation)kind));
    if (kinds.length > 0 || tally->inverted_bits > 0)
        cb_page_gap(page);
    if (tally->inverted_bits > 0)
        cb_page_line(page, "Bits inverted on the wire: %" PRIu64 ".", tally->inverted_bits);
    if (kinds.length > 0)
        cb_page_line(page, "Errors, counted at each node that detected them: %s.",
                     cb_text_string(&kinds));
    if (tally->inconsistent > 0)
        cb_page_line(page,
                     "Frames that some receivers accepted although the sender met an error: "
                     "%" PRIu64 ". A second attempt gives them a duplicate.",
                     tally->inconsistent);
    if (tally->share_repeats > 0)
        cb_page_line(page, "Frames that the SHARE node repeated: %" PRIu64 ".",
                     tally->share_repeats);
    cb_page_free_text(page, &kinds);
}
