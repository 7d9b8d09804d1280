#include "formats/network/write.h"

#include "formats/network/formats.h"

#include <string.h>

static const cb_network_format *target_of(const char *path)
{
    const bool is_stream = strcmp(path, "-") == 0 || strncmp(path, "/dev/", 5) == 0;
    const cb_network_format *format = cb_format_of_path(path);
    if (!format && is_stream)
        format = cb_format_of_path(".yaml");
    return format && format->write ? format : NULL;
}

bool cb_network_can_write(const char *path)
{
    return target_of(path) != NULL;
}

bool cb_network_to_text(const cb_network *network, const char *path, cb_text *out, cb_notes *notes,
                        cb_error *error)
{
    const cb_network_format *format = target_of(path);
    if (!format)
        return cb_fail(error, CB_ERROR_INPUT,
                       "%s: a network is written as .yaml, .dbc or .csv; end the name with one",
                       path);
    return format->write(network, out, notes, error) && (!out->failed || cb_fail_memory(error));
}
