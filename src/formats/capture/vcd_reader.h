/* What the readers of a Value Change Dump's header and of its values share. */
#ifndef CB_FORMATS_CAPTURE_VCD_READER_H
#define CB_FORMATS_CAPTURE_VCD_READER_H

#include "base/map.h"
#include "formats/capture/format.h"

/* What the code of a vector or a real number stands for. */
#define CB_VCD_NOT_A_BIT UINT32_MAX

typedef struct cb_vcd_reader {
    cb_input *input;
    cb_line line;
    char *rest; /* of that line; NULL before the first */
    double tick_ps;
    cb_map signals;            /* by code */
    uint32_t short_codes[256]; /* for speed: of the codes of one character, the signal + 1 */
    uint64_t warned_line;
} cb_vcd_reader;

/* The next word, which holds until the next call. NULL at the end. */
static inline const char *cb_vcd_word(cb_vcd_reader *reader)
{
    for (;;) {
        char *at = reader->rest;
        const char *const end = at ? reader->line.text + reader->line.length : NULL;
        while (at && at < end && (uint8_t)*at <= ' ')
            at++;
        if (at && at < end) {
            const char *word = at;
            while ((uint8_t)*at > ' ')
                at++;
            *at = '\0';
            reader->rest = at;
            return word;
        }
        cb_line next;
        if (!cb_input_line(reader->input, &next))
            return reader->rest = NULL;
        reader->line = next;
        reader->rest = next.text;
    }
}

static inline cb_place cb_vcd_place(const cb_vcd_reader *reader)
{
    return (cb_place){cb_input_name(reader->input), (uint32_t)reader->line.number};
}

/* Reads up to and including the next $end. */
void cb_vcd_skip_section(cb_vcd_reader *reader);
bool cb_vcd_read_header(cb_capture *capture, cb_error *error);

#endif
