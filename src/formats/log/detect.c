/* Which format a log has, by its content. */
#include "base/array.h"
#include "formats/log/convert.h"
#include "formats/log/format.h"
#include "formats/log/scan.h"

#include <string.h>

enum { MAGIC_BYTES = 8, MOST_LINES = 200, LINE_BYTES = 1024 };

static const cb_log_format *const formats[] = {
    &cb_blf_format, &cb_pcap_format, &cb_pcapng_format, &cb_mdf_format,       &cb_candump_format,
    &cb_asc_format, &cb_trc_format,  &cb_gvret_format,  &cb_busmaster_format,
};

static const cb_log_format *format_of_magic(cb_input *input)
{
    const uint8_t *bytes = NULL;
    if (cb_input_peek(input, MAGIC_BYTES, &bytes) < MAGIC_BYTES)
        return NULL;
    for (size_t i = 0; i < CB_COUNT(formats); i++)
        if (formats[i]->recognises_magic && formats[i]->recognises_magic(bytes))
            return formats[i];
    return NULL;
}

static const cb_log_format *format_of_line(const char *text)
{
    for (size_t i = 0; i < CB_COUNT(formats); i++)
        if (formats[i]->recognises_line && formats[i]->recognises_line(text))
            return formats[i];
    return NULL;
}

const cb_log_format *cb_detect_log_format(cb_input *input)
{
    const cb_log_format *format = format_of_magic(input);
    if (format)
        return format;
    cb_input_as_text(input);
    /* A title, comments or damage may come first, so the first telling line decides. */
    char line[LINE_BYTES] = {0};
    size_t offset = 0;
    for (size_t i = 0; !format && i < MOST_LINES && cb_peek_line(input, &offset, line, sizeof line);
         i++)
        format = format_of_line(cb_skip_blanks(line));
    return format;
}

bool cb_input_is_log(cb_input *input)
{
    return cb_detect_log_format(input) != NULL;
}
