#include "base/zip.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <unzip.h>

enum { ANY_CASE = 2, FLAG_ENCRYPTED = 1, MAX_READ = 1 << 30 };

struct cb_zip {
    const char *name;
    FILE *file;
    unzFile archive;
    char member[256];
    uint64_t remaining; /* of the selected member, as the directory declares it */
    bool selected;
};

/* Makes minizip read a stream that is already open, which may be one on memory. */
static void *adopt_file(void *opaque, const void *file, int mode)
{
    (void)file;
    (void)mode;
    return opaque;
}

static int keep_file(void *opaque, void *file)
{
    (void)opaque;
    (void)file;
    return 0;
}

static cb_zip *open_stream(const char *name, FILE *file, cb_error *error)
{
    cb_zip *zip = calloc(1, sizeof *zip);
    if (!zip) {
        fclose(file);
        cb_fail_memory(error);
        return NULL;
    }
    zlib_filefunc64_def functions;
    fill_fopen64_filefunc(&functions);
    functions.zopen64_file = adopt_file;
    functions.zclose_file = keep_file;
    functions.opaque = file;
    errno = 0;
    *zip = (cb_zip){.name = name, .file = file, .archive = unzOpen2_64(name, &functions)};
    if (zip->archive)
        return zip;
    if (errno == ENOMEM)
        cb_fail_memory(error);
    else
        cb_error_set(error, CB_ERROR_INPUT, "%s: not a ZIP archive, or one that is cut short",
                     name);
    cb_zip_close(zip);
    return NULL;
}

cb_zip *cb_zip_open_memory(const char *name, const void *bytes, size_t size, cb_error *error)
{
    FILE *file = fmemopen((void *)bytes, size, "rb");
    if (file)
        return open_stream(name, file, error);
    cb_error_set_io(error, "read", name);
    return NULL;
}

void cb_zip_close(cb_zip *zip)
{
    if (!zip)
        return;
    if (zip->archive)
        unzClose(zip->archive);
    fclose(zip->file);
    free(zip);
}

static bool is_current(cb_zip *zip, const char *member)
{
    char name[sizeof zip->member] = "";
    const int status =
        unzGetCurrentFileInfo64(zip->archive, NULL, name, sizeof name - 1, NULL, 0, NULL, 0);
    return status == UNZ_OK && strcasecmp(name, member) == 0;
}

bool cb_zip_has(cb_zip *zip, const char *member)
{
    if (zip->selected)
        unzCloseCurrentFile(zip->archive);
    zip->selected = false;
    /* Thousands of members that are read in order must not each cost a search. */
    if (is_current(zip, member) ||
        (unzGoToNextFile(zip->archive) == UNZ_OK && is_current(zip, member)))
        return true;
    return unzGoToFirstFile(zip->archive) == UNZ_OK &&
           unzLocateFile(zip->archive, member, ANY_CASE) == UNZ_OK;
}

/* minizip's own status does not tell damage from a failed allocation. */
static bool fail_damaged(const cb_zip *zip, cb_error *error)
{
    if (errno == ENOMEM)
        return cb_fail_memory(error);
    return cb_fail(error, CB_ERROR_INPUT, "%s: its member %s is damaged", zip->name, zip->member);
}

static bool select_member(cb_zip *zip, const char *member, uint64_t limit, cb_error *error)
{
    if (!cb_zip_has(zip, member))
        return cb_fail(error, CB_ERROR_INPUT, "%s: it has no member %s", zip->name, member);
    snprintf(zip->member, sizeof zip->member, "%s", member);
    unz_file_info64 info;
    errno = 0;
    if (unzGetCurrentFileInfo64(zip->archive, &info, NULL, 0, NULL, 0, NULL, 0) != UNZ_OK)
        return fail_damaged(zip, error);
    if (info.flag & FLAG_ENCRYPTED)
        return cb_fail(error, CB_ERROR_INPUT, "%s: it is encrypted; save it without a password",
                       zip->name);
    /* minizip never gives more than the declared size. */
    if (info.uncompressed_size > limit)
        return cb_fail(error, CB_ERROR_LIMIT,
                       "%s: its member %s unpacks to %" PRIu64 " bytes; the limit is %" PRIu64,
                       zip->name, member, (uint64_t)info.uncompressed_size, limit);
    if (unzOpenCurrentFile(zip->archive) != UNZ_OK)
        return fail_damaged(zip, error);
    zip->remaining = info.uncompressed_size;
    zip->selected = true;
    return true;
}

/* At the member's end `*got` is 0, and its checksum has been checked. */
static bool read_member(cb_zip *zip, void *buffer, size_t size, size_t *got, cb_error *error)
{
    *got = 0;
    if (!zip->selected)
        return true;
    errno = 0;
    const int count =
        unzReadCurrentFile(zip->archive, buffer, size < MAX_READ ? (unsigned)size : MAX_READ);
    if (count > 0) {
        *got = (size_t)count;
        zip->remaining -= *got;
        return true;
    }
    zip->selected = false;
    if (unzCloseCurrentFile(zip->archive) != UNZ_OK || count < 0 || zip->remaining > 0)
        return fail_damaged(zip, error);
    return true;
}

bool cb_zip_read_all(cb_zip *zip, const char *member, uint64_t limit, cb_text *text,
                     cb_error *error)
{
    if (!select_member(zip, member, limit, error))
        return false;
    char buffer[16384];
    size_t got = 0;
    do {
        if (!read_member(zip, buffer, sizeof buffer, &got, error))
            return false;
        cb_text_add(text, buffer, got);
    } while (got > 0 && !text->failed);
    return !text->failed || cb_fail_memory(error);
}
