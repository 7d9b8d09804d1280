#include "operations/frame/frame_page.h"

#include <string.h>

enum { BITS_PER_ROW = 48, COLUMNS_PER_BIT = 2 };

typedef struct row {
    const cb_coded_bit *bits;
    size_t first, end;
} row;

static void end_line(cb_text *out)
{
    while (out->length > 0 && out->bytes[out->length - 1] == ' ')
        out->length--;
    cb_text_char(out, '\n');
}

static void draw_rail(cb_text *out, row part, bool upper)
{
    for (size_t i = part.first; i < part.end; i++) {
        const bool level = part.bits[i].level;
        const bool before = i == 0 || part.bits[i - 1].level;
        if (level == before)
            cb_text_put(out, level == upper ? "──" : "  ");
        else if (upper)
            cb_text_put(out, level ? "┌─" : "┐ ");
        else
            cb_text_put(out, level ? "┘ " : "└─");
    }
    end_line(out);
}

static void draw_values(cb_text *out, row part)
{
    for (size_t i = part.first; i < part.end; i++) {
        const cb_coded_bit *bit = &part.bits[i];
        const char *mark = bit->stuff ? " s" : " f";
        cb_text_put(out, bit->stuff || bit->fixed_stuff ? mark : bit->level ? " 1" : " 0");
    }
    end_line(out);
}

static void draw_fields(cb_text *out, row part)
{
    for (size_t first = part.first, end = first; first < part.end; first = end) {
        while (end < part.end && part.bits[end].part == part.bits[first].part)
            end++;
        const char *name = cb_frame_part_name(part.bits[first].part);
        const size_t room = (end - first) * COLUMNS_PER_BIT - 1;
        const size_t length = strlen(name) <= room ? strlen(name) : 0;
        const bool continued = first > 0 && part.bits[first - 1].part == part.bits[first].part;
        cb_text_char(out, continued ? ' ' : '|');
        cb_text_add(out, name, length);
        cb_text_repeat(out, ' ', room - length);
    }
    end_line(out);
}

void cb_draw_waveform(cb_text *out, const cb_coded_bit *bits, size_t count)
{
    for (size_t first = 0; first < count; first += BITS_PER_ROW) {
        const row part = {bits, first, count - first > BITS_PER_ROW ? first + BITS_PER_ROW : count};
        if (first > 0)
            cb_text_char(out, '\n');
        draw_rail(out, part, true);
        draw_rail(out, part, false);
        draw_values(out, part);
        draw_fields(out, part);
    }
}
