#include "formats/network/read.h"

#include "base/encoding.h"
#include "base/quantity.h"
#include "base/suggest.h"
#include "formats/network/eds_device.h"
#include "formats/network/fields.h"
#include "formats/network/formats.h"
#include "formats/network/imports.h"

#include <string.h>

bool cb_parse_id_base(const char *word, cb_id_base *base, cb_error *error)
{
    uint32_t index = 1;
    if (strcmp(word, "dec") != 0 && !cb_parse_choice(word, CB_ID_BASE_NAMES, &index, error))
        return false;
    *base = index == 0 ? CB_IDS_HEX : CB_IDS_DECIMAL;
    return true;
}

bool cb_parse_time_unit(const char *word, int64_t *unit_ns, cb_error *error)
{
    uint32_t index;
    if (!cb_parse_choice(word, CB_TIME_UNIT_NAMES, &index, error))
        return false;
    *unit_ns = index == 0 ? CB_SECOND : index == 1 ? CB_MS : CB_US;
    return true;
}

static bool take_content(cb_reading *reading, cb_input_form form, cb_text *content)
{
    if (!cb_input_read_all(reading->input, CB_MAX_NETWORK_FILE_BYTES, content, reading->error))
        return false;
    if (form != CB_READ_AS_BINARY)
        reading->code_page = cb_guess_code_page(cb_text_string(content), content->length);
    if (reading->code_page && reading->options->encoding)
        reading->code_page = reading->options->encoding;
    if (reading->code_page && form == CB_READ_AS_UTF8) {
        cb_text raw = *content;
        *content = (cb_text){0};
        const bool done =
            cb_recode(raw.bytes, raw.length, reading->code_page, "UTF-8", content, reading->error);
        cb_text_free(&raw);
        reading->code_page = NULL;
        if (!done)
            return false;
    }
    reading->bytes = cb_text_string(content);
    reading->size = content->length;
    return true;
}

/* The line of the first marker of a merge conflict, or 0. A line of = alone may be a ruler. */
static uint32_t find_merge_marker(const char *text)
{
    const char *marker = text;
    while ((marker = strpbrk(marker, "<>")) &&
           !((marker == text || cb_ends_line(marker - 1)) && cb_is_merge_marker(marker)))
        marker++;
    uint32_t line = marker != NULL;
    for (; marker && text < marker; text++)
        line += cb_ends_line(text);
    return line;
}

/* For a file that is in memory. A damage that every kind of text can have is named here. */
static bool read_whole(cb_reading *reading, const cb_network_format *format)
{
    if (format->form == CB_READ_AS_BINARY)
        return format->read(reading);
    const cb_place marker = cb_reading_place(reading, find_merge_marker(reading->bytes));
    if (marker.line)
        cb_note_at(&reading->network->warnings, marker,
                   "this is the marker of an unfinished merge. Both sides of the conflict were "
                   "read; resolve it, and remove the markers");
    const size_t text_size = strlen(reading->bytes);
    if (text_size + 1 < reading->size)
        cb_note_at(&reading->network->warnings, cb_reading_place(reading, 0),
                   "there are NUL bytes from byte %zu on; the file may be damaged", text_size);
    if (format->read(reading))
        return true;
    if (marker.line && reading->error && reading->error->code == CB_ERROR_INPUT)
        cb_error_set_at(reading->error, marker,
                        "this is the marker of an unfinished merge; resolve the conflict, and "
                        "remove the markers");
    return false;
}

static bool read_content(cb_reading *reading)
{
    const cb_network_format *format = cb_format_of_input(reading->input, reading->error);
    if (!format)
        return false;
    cb_text content = {0};
    const bool done =
        format->form == CB_READ_AS_STREAM
            ? format->read(reading)
            : take_content(reading, format->form, &content) && read_whole(reading, format);
    cb_text_free(&content);
    return done;
}

bool cb_read_device(cb_reading *reading, cb_device *device)
{
    const cb_network_format *format = cb_format_of_input(reading->input, reading->error);
    if (!format)
        return false;
    if (format->read != cb_read_eds)
        return cb_fail_at(
            reading->error, cb_reading_place(reading, 0),
            "a node imports a CANopen EDS or DCF; any other file is imported by the bus");
    cb_text content = {0};
    const bool done =
        take_content(reading, format->form, &content) && cb_parse_device(reading, device);
    cb_text_free(&content);
    return done;
}

cb_network *cb_read_unfinished(cb_input *input, const cb_read_options *options, cb_imports *imports,
                               cb_error *error)
{
    cb_reading reading = {.network = cb_network_new(error),
                          .input = input,
                          .options = options,
                          .imports = imports,
                          .error = error};
    if (!reading.network)
        return NULL;
    reading.path = cb_network_add_file(reading.network, cb_input_name(input), error);
    reading.network->path = reading.path;
    if (reading.path && read_content(&reading))
        return reading.network;
    cb_network_free(reading.network);
    return NULL;
}

cb_network *cb_network_from_input(cb_input *input, const cb_read_options *options, cb_error *error)
{
    static const cb_read_options defaults;
    cb_imports imports = {.chain = {cb_input_name(input)}, .depth = 1};
    cb_network *network = cb_read_unfinished(input, options ? options : &defaults, &imports, error);
    cb_imports_free(&imports);
    if (network && options && options->is_fragment)
        return network;
    if (network && cb_network_finish(network, error)) {
        cb_network_warn(network);
        return network;
    }
    cb_network_free(network);
    return NULL;
}

static cb_network *read_and_close(cb_input *input, const cb_read_options *options, cb_error *error)
{
    cb_network *network = input ? cb_network_from_input(input, options, error) : NULL;
    cb_input_close(input);
    return network;
}

cb_network *cb_network_load(const char *path, const cb_read_options *options, cb_error *error)
{
    cb_network *network = read_and_close(
        cb_input_open(options ? options->caller : NULL, path, error), options, error);
    if (network && strcmp(path, "-") == 0)
        network->path = "-";
    return network;
}

cb_network *cb_network_parse(const char *name, const char *bytes, size_t size,
                             const cb_read_options *options, cb_error *error)
{
    return read_and_close(cb_input_from_memory(name, bytes, size, error), options, error);
}
