#include "base/zip.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <unzip.h>

enum { ANY_CASE = 2, FLAG_ENCRYPTED = 1 };

struct cb_zip {
    const char *name;
    const uint8_t *bytes;
    uint64_t size, position;
    unzFile archive;
};

/* These four let minizip read the memory as it would a file. */
static void *open_memory(void *zip, const void *name, int mode)
{
    (void)name;
    (void)mode;
    return zip;
}

static uLong read_memory(void *zip, void *file, void *bytes, uLong size)
{
    (void)file;
    cb_zip *self = zip;
    if (self->position >= self->size)
        return 0;
    const uLong count =
        size < self->size - self->position ? size : (uLong)(self->size - self->position);
    memcpy(bytes, self->bytes + self->position, count);
    self->position += count;
    return count;
}

static ZPOS64_T tell_memory(void *zip, void *file)
{
    (void)file;
    return ((const cb_zip *)zip)->position;
}

static long seek_memory(void *zip, void *file, ZPOS64_T offset, int origin)
{
    (void)file;
    cb_zip *self = zip;
    self->position = offset + (origin == ZLIB_FILEFUNC_SEEK_END   ? self->size
                               : origin == ZLIB_FILEFUNC_SEEK_CUR ? self->position
                                                                  : 0);
    return self->position <= self->size ? 0 : -1;
}

/* For closing, and for asking whether a read has failed. */
static int no_error(void *zip, void *file)
{
    (void)zip;
    (void)file;
    return 0;
}

cb_zip *cb_zip_open_memory(const char *name, const void *bytes, size_t size, cb_error *error)
{
    cb_zip *zip = calloc(1, sizeof *zip);
    if (!zip) {
        cb_fail_memory(error);
        return NULL;
    }
    zlib_filefunc64_def functions = {.zopen64_file = open_memory,
                                     .zread_file = read_memory,
                                     .ztell64_file = tell_memory,
                                     .zseek64_file = seek_memory,
                                     .zclose_file = no_error,
                                     .zerror_file = no_error,
                                     .opaque = zip};
    *zip = (cb_zip){.name = name, .bytes = bytes, .size = size};
    errno = 0;
    zip->archive = unzOpen2_64(name, &functions);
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

void cb_zip_close(cb_zip *zip)
{
    if (!zip)
        return;
    if (zip->archive)
        unzClose(zip->archive);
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
