/* Checksums keep a fuzzer out of an xlsx file. So here the input is its parts, with a form feed
 * between them, and the archive is built around those. */
#include "targets.h"

#include "base/array.h"
#include "formats/network/read.h"

#include <string.h>
#include <zlib.h>

static void put_number(cb_text *out, uint64_t value, size_t bytes)
{
    for (; bytes > 0; bytes--, value >>= 8)
        cb_text_char(out, (char)value);
}

/* What a member's local header and its entry in the directory have in common. */
static void put_facts(cb_text *out, const char *name, const char *content, size_t size)
{
    put_number(out, 20, 10); /* the version needed; no flags, compression or date */
    put_number(out, crc32(0, (const Bytef *)content, (uInt)size), 4);
    put_number(out, size, 4);
    put_number(out, size, 4);
    put_number(out, strlen(name), 4);
}

void fuzz_workbook_parts(const fuzz_target *target, const cb_text *input)
{
    static const char *const names[] = {"xl/1.xml",        "xl/s.xml",
                                        "xl/y.xml",        "xl/2.xml",
                                        "xl/workbook.xml", "xl/_rels/workbook.xml.rels"};
    cb_text archive = {0}, directory = {0};
    const char *part = input->bytes;
    for (size_t i = 0; i < CB_COUNT(names); i++) {
        const size_t size = strcspn(part, "\f");
        cb_text_add(&directory, "PK\1\2\24\0", 6);
        put_facts(&directory, names[i], part, size);
        put_number(&directory, 0, 10);
        put_number(&directory, archive.length, 4);
        cb_text_put(&directory, names[i]);
        cb_text_put(&archive, "PK\3\4");
        put_facts(&archive, names[i], part, size);
        cb_text_put(&archive, names[i]);
        cb_text_add(&archive, part, size);
        part += size + (part[size] == '\f');
    }
    const size_t directory_offset = archive.length;
    cb_text_add(&archive, directory.bytes, directory.length);
    cb_text_add(&archive, "PK\5\6\0\0\0\0", 8);
    put_number(&archive, CB_COUNT(names), 2);
    put_number(&archive, CB_COUNT(names), 2);
    put_number(&archive, directory.length, 4);
    put_number(&archive, directory_offset, 6);
    cb_error error = {0};
    cb_network *network =
        cb_network_parse(target->format, archive.bytes, archive.length, NULL, &error);
    fuzz_explained(network, &error);
    cb_network_free(network);
    cb_text_free(&archive);
    cb_text_free(&directory);
}
