#include "base/zip.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <unzip.h>

enum { ANY_CASE = 2, FLAG_ENCRYPTED = 1 };

struct cb_zip {
    const char *name;
    FILE *file;
    unzFile archive;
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
    char name[256] = "";
    const int status =
        unzGetCurrentFileInfo64(zip->archive, NULL, name, sizeof name - 1, NULL, 0, NULL, 0);
    return status == UNZ_OK && strcasecmp(name, member) == 0;
}

bool cb_zip_has(cb_zip *zip, const char *member)
{
    /* Thousands of members that are read in order must not each cost a search. */
    if (is_current(zip, member) ||
        (unzGoToNextFile(zip->archive) == UNZ_OK && is_current(zip, member)))
        return true;
    return unzGoToFirstFile(zip->archive) == UNZ_OK &&
           unzLocateFile(zip->archive, member, ANY_CASE) == UNZ_OK;
}

/* minizip's own status does not tell damage from a failed allocation. */
static bool fail_damaged(const cb_zip *zip, const char *member, cb_error *error)
{
    if (errno == ENOMEM)
        return cb_fail_memory(error);
    return cb_fail(error, CB_ERROR_INPUT, "%s: its member %s is damaged", zip->name, member);
}

/* Gives the size that the directory declares. */
static bool open_member(cb_zip *zip, const char *member, uint64_t limit, uint64_t *size,
                        cb_error *error)
{
    if (!cb_zip_has(zip, member))
        return cb_fail(error, CB_ERROR_INPUT, "%s: it has no member %s", zip->name, member);
    unz_file_info64 info;
    errno = 0;
    if (unzGetCurrentFileInfo64(zip->archive, &info, NULL, 0, NULL, 0, NULL, 0) != UNZ_OK)
        return fail_damaged(zip, member, error);
    if (info.flag & FLAG_ENCRYPTED)
        return cb_fail(error, CB_ERROR_INPUT, "%s: it is encrypted; save it without a password",
                       zip->name);
    /* minizip never gives more than the declared size. */
    if (info.uncompressed_size > limit)
        return cb_fail(error, CB_ERROR_LIMIT,
                       "%s: its member %s unpacks to %" PRIu64 " bytes; the limit is %" PRIu64,
                       zip->name, member, (uint64_t)info.uncompressed_size, limit);
    *size = info.uncompressed_size;
    return unzOpenCurrentFile(zip->archive) == UNZ_OK || fail_damaged(zip, member, error);
}

bool cb_zip_read_all(cb_zip *zip, const char *member, uint64_t limit, cb_text *text,
                     cb_error *error)
{
    uint64_t left = 0;
    if (!open_member(zip, member, limit, &left, error))
        return false;
    int count = 0;
    for (char buffer[16384]; !text->failed; left -= (uint64_t)count) {
        errno = 0;
        count = unzReadCurrentFile(zip->archive, buffer, sizeof buffer);
        if (count <= 0)
            break;
        cb_text_add(text, buffer, (size_t)count);
    }
    const bool checksum_holds = unzCloseCurrentFile(zip->archive) == UNZ_OK;
    if (text->failed)
        return cb_fail_memory(error);
    return (checksum_holds && count == 0 && left == 0) || fail_damaged(zip, member, error);
}
