/* Files, as each platform has them. Paths are UTF-8, and all data is binary.
 *
 * A function that fails returns false, -1 or NULL, and sets errno. */
#ifndef CB_OS_FILE_H
#define CB_OS_FILE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum { CB_OS_STDIN = 0 }; /* its descriptor */

typedef enum cb_file_kind {
    CB_FILE_REGULAR,
    CB_FILE_FOLDER,
    CB_FILE_PIPE,
    CB_FILE_DEVICE
} cb_file_kind;

typedef struct cb_file_facts {
    cb_file_kind kind;
    uint64_t size_bytes;
    uint64_t volume, number; /* together they tell one file from all others */
    uint32_t permissions;
} cb_file_facts;

bool cb_os_examine_path(const char *path, cb_file_facts *facts);
bool cb_os_examine(int descriptor, cb_file_facts *facts);
bool cb_os_may_write(const char *path);
/* The path of an existing file with all links followed. The caller frees it. */
char *cb_os_follow_links(const char *path);

/* These two only look at the text. The name is what follows the last separator of folders. */
const char *cb_os_file_name(const char *path);
bool cb_os_is_absolute(const char *path);

/* Returns a descriptor. */
int cb_os_open_input(const char *path);
void cb_os_close(int descriptor);
/* Whether the next read gives the file's first byte. */
bool cb_os_is_at_start(int descriptor);
/* Whether a read would not have to wait, now or within that time. */
bool cb_os_await_input(int descriptor, int32_t wait_ms);
/* These return how many bytes they gave, and 0 at the end. Do not mix them on one descriptor. */
int64_t cb_os_read(int descriptor, void *bytes, size_t size);
int64_t cb_os_read_at(int descriptor, uint64_t offset, void *bytes, size_t size);

/* A stream of its own on standard output, which may be closed. */
FILE *cb_os_open_stdout(void);
/* An existing pipe or device, for writing. */
FILE *cb_os_open_device(const char *path);
/* Fails with EEXIST if the name is taken. The file gets the permissions of `model`, if given. */
FILE *cb_os_create(const char *path, const cb_file_facts *model);
/* For reading and writing. It is gone once it is closed, or the program has ended. */
FILE *cb_os_create_temporary(void);
int cb_os_descriptor(FILE *stream);
bool cb_os_is_terminal(FILE *stream);

/* Moves a file into the place of another, which need not exist, in one step. */
bool cb_os_replace(const char *path, const char *target);
void cb_os_remove(const char *path);
/* Succeeds if it exists already. */
bool cb_os_make_folder(const char *path);

#endif
