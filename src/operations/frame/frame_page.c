#include "operations/frame/frame_page.h"

#include "base/quantity.h"
#include "formats/log/frame_text.h"

#include <stdio.h>
#include <string.h>

enum { DATA_BYTES_PER_ROW = 4 };

static const cb_column frame_columns[] = {
    {"frame", NULL, CB_KIND_TEXT, false},         {"id", NULL, CB_KIND_ID, false},
    {"extended", NULL, CB_KIND_FLAG, false},      {"fd", NULL, CB_KIND_FLAG, false},
    {"bytes", NULL, CB_KIND_INTEGER, false},      {"crc", NULL, CB_KIND_INTEGER, false},
    {"stuff_bits", NULL, CB_KIND_INTEGER, false}, {"nominal_bits", NULL, CB_KIND_INTEGER, false},
    {"fast_bits", NULL, CB_KIND_INTEGER, false},  {"frame_us", NULL, CB_KIND_TIME, false},
    {"bits", NULL, CB_KIND_TEXT, false},
};

static const cb_column field_columns[] = {
    {NULL, "Bit", CB_KIND_INTEGER, false},
    {NULL, "Field", CB_KIND_TEXT, false},
    {NULL, "Value", CB_KIND_TEXT, false},
    {NULL, "On the wire", CB_KIND_TEXT, false},
};

typedef struct drawn_frame {
    cb_shape shape;
    cb_coded_frame coded;
    cb_coded_bit bits[CB_MAX_CODED_BITS];
    char text[CB_FRAME_TEXT_BYTES];
    int64_t duration_ns; /* 0 if a rate is missing */
} drawn_frame;

/* A field, or a few bytes of the data. */
typedef struct field_row {
    char wire[96];
    uint32_t value, width; /* without stuff bits */
} field_row;

static size_t read_field(const drawn_frame *drawn, size_t at, field_row *row)
{
    const uint8_t part = drawn->bits[at].part;
    char *out = row->wire;
    for (; at < drawn->coded.count && drawn->bits[at].part == part; at++) {
        const cb_coded_bit *bit = &drawn->bits[at];
        const bool stuff = bit->stuff || bit->fixed_stuff;
        if (!stuff && row->width == 8 * DATA_BYTES_PER_ROW)
            break;
        if (!stuff && part == CB_PART_DATA && row->width > 0 && row->width % 8 == 0)
            *out++ = ' ';
        if (stuff)
            *out++ = bit->stuff ? '[' : '(';
        *out++ = bit->level ? '1' : '0';
        if (stuff) {
            *out++ = bit->stuff ? ']' : ')';
        } else {
            row->value = row->value << 1 | bit->level;
            row->width++;
        }
    }
    return at;
}

static void describe_value(cb_text *out, const drawn_frame *drawn, cb_frame_part part,
                           const field_row *row)
{
    const cb_shape *shape = &drawn->shape;
    const uint32_t declared = cb_dlc_bytes(shape->dlc, shape->fd);
    if (part == CB_PART_ID || part == CB_PART_ID_EXTENSION)
        cb_text_printf(out, "0x%0*X", (int)(row->width + 3) / 4, row->value);
    else if (part == CB_PART_RTR)
        cb_text_put(out, shape->remote ? "remote frame" : "data frame");
    else if (part == CB_PART_IDE)
        cb_text_put(out, shape->extended ? "29-bit id" : "11-bit id");
    else if (part == CB_PART_BRS)
        cb_text_put(out, shape->brs ? "rate switch" : "one rate");
    else if (part == CB_PART_ESI)
        cb_text_put(out, shape->esi ? "error passive" : "error active");
    else if (part == CB_PART_DLC)
        cb_text_printf(out, "%u byte%s%s", declared, cb_plural(declared),
                       shape->remote ? " asked for" : "");
    else if (part == CB_PART_STUFF_COUNT)
        cb_text_printf(out, "%u modulo 8", drawn->coded.stuff_bits);
    else if (part == CB_PART_CRC)
        cb_text_printf(out, "0x%0*X (CRC-%u)", (int)(row->width + 3) / 4, row->value, row->width);
    else if (part == CB_PART_ACK_SLOT)
        cb_text_put(out, "receivers send 0");
    else if (part == CB_PART_DATA)
        for (uint32_t left = row->width; left > 0; left -= 8)
            cb_text_printf(out, "%02X%s", row->value >> (left - 8) & 0xFF, left > 8 ? " " : "");
}

static void add_fields(cb_page *page, const drawn_frame *drawn, cb_text *scratch)
{
    cb_table *table = CB_TABLE(page, field_columns);
    for (size_t at = 0; at < drawn->coded.count;) {
        const cb_frame_part part = drawn->bits[at].part;
        field_row row = {0};
        const size_t end = read_field(drawn, at, &row);
        cb_text_clear(scratch);
        describe_value(scratch, drawn, part, &row);
        const cb_cell cells[] = {cb_cell_count(at), cb_cell_text(cb_frame_part_name(part)),
                                 cb_cell_text(cb_text_string(scratch)), cb_cell_text(row.wire)};
        cb_table_add(table, cells);
        at = end;
    }
    cb_page_table(page, table);
}

static void add_summary(cb_page *page, const drawn_frame *drawn, cb_frame_view view)
{
    enum { MOST_SHOWN = 28 };
    const cb_coded_frame *coded = &drawn->coded;
    const cb_bits worst = cb_worst_bits(&drawn->shape);
    char duration[160] = "";
    if (drawn->duration_ns)
        snprintf(duration, sizeof duration, ": %s at %s%s%s",
                 cb_time_label(drawn->duration_ns).text, cb_bitrate_label(view.bitrate).text,
                 coded->length.fast ? " and " : "",
                 coded->length.fast ? cb_bitrate_label(view.data_bitrate).text : "");
    cb_page_answer(page, CB_TONE_PLAIN, "%.*s%s takes %zu bits with its intermission%s.",
                   MOST_SHOWN, drawn->text, strlen(drawn->text) > MOST_SHOWN ? "..." : "",
                   coded->count, duration);
    cb_page_line(page, "It has %u %sstuff bit%s. No frame of this format and size exceeds %u bits.",
                 coded->stuff_bits, drawn->shape.fd ? "dynamic " : "", cb_plural(coded->stuff_bits),
                 worst.nominal + worst.fast);
    if (coded->length.fast)
        cb_page_line(page, "%u bits, from ESI through the CRC delimiter, go at the data rate.",
                     coded->length.fast);
    if (!drawn->duration_ns)
        cb_page_line(page, "For its duration, give --bitrate%s.",
                     coded->length.fast ? " and --data-bitrate" : "");
}

static void add_drawing(cb_page *page, const drawn_frame *drawn, cb_frame_view view)
{
    cb_text scratch = {0};
    cb_page_gap(page);
    add_summary(page, drawn, view);
    add_fields(page, drawn, &scratch);
    cb_text_clear(&scratch);
    cb_draw_waveform(&scratch, drawn->bits, drawn->coded.count);
    cb_page_verbatim(page, cb_text_string(&scratch));
    cb_page_free_text(page, &scratch);
}

static void add_row(cb_table *table, const drawn_frame *drawn)
{
    char bits[CB_MAX_CODED_BITS + 1] = "";
    for (size_t i = 0; i < drawn->coded.through_crc; i++)
        bits[i] = drawn->bits[i].level ? '1' : '0';
    const cb_cell cells[] = {
        cb_cell_text(drawn->text),
        cb_cell_id(drawn->shape.id, drawn->shape.extended),
        cb_cell_integer(drawn->shape.extended),
        cb_cell_integer(drawn->shape.fd),
        cb_cell_integer(drawn->shape.bytes),
        cb_cell_integer(drawn->coded.crc),
        cb_cell_integer(drawn->coded.stuff_bits),
        cb_cell_integer(drawn->coded.length.nominal),
        cb_cell_integer(drawn->coded.length.fast),
        cb_cell_positive(drawn->duration_ns),
        cb_cell_text(bits),
    };
    cb_table_add(table, cells);
}

cb_page *cb_frame_page(const cb_frame *frames, size_t count, cb_frame_view view)
{
    cb_page *page = cb_page_new();
    cb_table *table = CB_TABLE(page, frame_columns);
    bool any_fd = false;
    for (size_t i = 0; i < count; i++) {
        drawn_frame drawn = {.shape = cb_shape_of(&frames[i])};
        drawn.coded = cb_encode(&drawn.shape, frames[i].data, drawn.bits, CB_MAX_CODED_BITS);
        cb_put_frame(drawn.text, &frames[i]);
        if (view.bitrate && (view.data_bitrate || !drawn.coded.length.fast))
            drawn.duration_ns = cb_bits_ns(drawn.coded.length, view.bitrate, view.data_bitrate);
        any_fd |= drawn.shape.fd;
        add_row(table, &drawn);
        if (view.for_people)
            add_drawing(page, &drawn, view);
    }
    cb_page_gap(page);
    cb_page_line(page, "0 is dominant. [1] and s mark a stuff bit%s.",
                 any_fd ? ", (1) and f a fixed one" : "");
    cb_page_field(page, "frames", CB_KIND_TABLE, cb_cell_table(table));
    cb_page_sheet(page, NULL, table);
    return page;
}
