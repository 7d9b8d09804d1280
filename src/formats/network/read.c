#include "formats/network/read.h"

#include "base/encoding.h"
#include "formats/network/imports.h"

#include <stdio.h>
#include <string.h>

static bool read_content(cb_reading *reading)
{
    cb_text decoded = {0};
    const char *encoding = cb_wide_encoding(reading->bytes, reading->size);
    if (!encoding)
        encoding = cb_guess_code_page(reading->bytes, reading->size);
    bool done = !encoding || cb_recode(reading->bytes, reading->size, encoding, "UTF-8", &decoded,
                                       reading->error);
    if (encoding) {
        reading->bytes = cb_text_string(&decoded);
        reading->size = decoded.length;
    }
    done = done && cb_read_yaml(reading);
    cb_text_free(&decoded);
    return done;
}

static cb_network *parse_unfinished(const char *name, const char *bytes, size_t size,
                                    const cb_read_options *options, cb_imports *imports,
                                    cb_error *error)
{
    static const cb_read_options defaults;
    cb_reading reading = {.network = cb_network_new(error),
                          .bytes = bytes,
                          .size = size,
                          .options = options ? options : &defaults,
                          .imports = imports,
                          .error = error};
    if (!reading.network)
        return NULL;
    reading.path = reading.network->path = cb_network_add_file(reading.network, name, error);
    if (reading.path && read_content(&reading))
        return reading.network;
    cb_network_free(reading.network);
    return NULL;
}

static bool read_all(const char *path, cb_text *content, cb_error *error)
{
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rb");
    if (!file)
        return cb_fail_io(error, "read", path);
    char chunk[1 << 16];
    size_t size;
    while (content->length <= CB_MAX_NETWORK_FILE_BYTES &&
           (size = fread(chunk, 1, sizeof chunk, file)) > 0)
        cb_text_add(content, chunk, size);
    const bool done = !ferror(file) || cb_fail_io(error, "read", path);
    if (file != stdin)
        fclose(file);
    if (content->length > CB_MAX_NETWORK_FILE_BYTES)
        return cb_fail(error, CB_ERROR_LIMIT, "%s: the file is larger than 128 MiB", path);
    return done && (!content->failed || cb_fail_memory(error));
}

cb_network *cb_read_unfinished(const char *path, const cb_read_options *options,
                               cb_imports *imports, cb_error *error)
{
    cb_text content = {0};
    cb_network *network = NULL;
    if (read_all(path, &content, error))
        network = parse_unfinished(path, cb_text_string(&content), content.length, options,
                                   imports, error);
    cb_text_free(&content);
    return network;
}

static cb_network *finish(cb_network *network, cb_imports *imports, cb_error *error)
{
    cb_imports_free(imports);
    if (network && cb_network_finish(network, error)) {
        cb_network_warn(network);
        return network;
    }
    cb_network_free(network);
    return NULL;
}

cb_network *cb_network_load(const char *path, const cb_read_options *options, cb_error *error)
{
    cb_imports imports = {.chain = {path}, .depth = 1};
    return finish(cb_read_unfinished(path, options, &imports, error), &imports, error);
}

cb_network *cb_network_parse(const char *name, const char *bytes, size_t size,
                             const cb_read_options *options, cb_error *error)
{
    cb_imports imports = {.chain = {name}, .depth = 1};
    return finish(parse_unfinished(name, bytes, size, options, &imports, error), &imports, error);
}

cb_network *cb_network_read(const char *path, cb_error *error)
{
    return cb_network_load(path, NULL, error);
}
