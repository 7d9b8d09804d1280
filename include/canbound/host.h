/* What a program gives to the operations that it runs: files, an ear for warnings and progress, and
 * its own way of spelling an option. */
#ifndef CANBOUND_HOST_H
#define CANBOUND_HOST_H

#include <canbound/error.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What an option's value is. Every value is given as text. Later versions may add types; take one
 * that you do not know as text. */
typedef enum cb_option_type {
    CB_OPTION_FLAG,     /* it has no value */
    CB_OPTION_TEXT,     /* such as a name */
    CB_OPTION_LIST,     /* text, and each time that it is given counts */
    CB_OPTION_CHOICE,   /* one of the words in `value`, such as "worst|by-id" */
    CB_OPTION_INTEGER,  /* "100" */
    CB_OPTION_NUMBER,   /* "1e-6" */
    CB_OPTION_TIME,     /* "2.5ms" */
    CB_OPTION_BITRATE,  /* "500k" or "500000" */
    CB_OPTION_QUANTITY, /* any other number with a unit, such as "30/s" or "40m" */
    CB_OPTION_INPUT_FILE,
    CB_OPTION_OUTPUT_FILE,
    CB_OPTION_FOLDER,
} cb_option_type;

/* The library owns these, for good. Later versions may add fields at the end. */
typedef struct cb_option {
    const char *name; /* such as "data-bitrate" */
    cb_option_type type;
    const char *value; /* what help shows for the value, such as "TIME"; NULL for a flag */
    const char *help;
    char letter; /* its short form on a command line, or 0 */
} cb_option;

typedef struct cb_argument {
    const cb_option *option; /* NULL for an operand */
    const char *value;       /* NULL for a flag, and for an option that is only named */
} cb_argument;

typedef enum cb_isolated_end {
    CB_ISOLATED_RETURNED,
    CB_ISOLATED_CRASHED,
    CB_ISOLATED_HUNG,
    CB_ISOLATED_NOT_STARTED,
} cb_isolated_end;

/* Zero it, set `size`, and fill in what you need: every function may be NULL. Each gets `context`
 * first, and is called on the thread that called cb_run() unless it says otherwise. What it is
 * given holds only until it returns. Later versions may add fields at the end. */
typedef struct cb_host {
    size_t size; /* sizeof(cb_host) */
    void *context;

    /* One printable line, as soon as it is known. The result has the first 200 as well. */
    void (*warn)(void *context, const char *message);
    /* Called up to 50 times a second during long work, and while a pipe is silent. `activity` is
     * such as "Simulating", and `done` runs from 0 to 1, or is negative if it is not known. Return
     * false to stop the work; cb_run() says what happens then. */
    bool (*progress)(void *context, const char *activity, double done);

    /* Writes advice in the words of your program, as snprintf() does, and returns its length. With
     * an `operation` it is a whole call to make next. Without one, it is one option that a sentence
     * names. If this is NULL, they read "analyze(car.dbc, bitrate=500k)" and "option bitrate". */
    size_t (*spell)(void *context, const char *operation, const cb_argument *arguments,
                    size_t count, char *text, size_t text_size);

    /* Asked for every file that is read and that cb_call_add_file() did not give. Returns a handle
     * and sets `size_bytes`, or returns NULL to leave the path to the file system. A size of -1
     * means a stream, which is read once and in order. */
    void *(*open_file)(void *context, const char *path, int64_t *size_bytes);
    /* Returns how many bytes it gave, 0 at the end, or -1 on failure. A file that has a size may be
     * read from another thread, but never from two at once. */
    int64_t (*read_file)(void *context, void *file, uint64_t offset, void *bytes, size_t size);
    void (*close_file)(void *context, void *file);
    /* Takes every file that is written, once it is whole, and the file system gets none. Until then
     * it is held in memory. Returns false on failure. */
    bool (*write_file)(void *context, const char *path, const void *bytes, size_t size);

    /* For `conform` with a device of the user's, whose code may crash or hang. Runs `work` where
     * that harms nothing else, such as in a child process, and brings back what it wrote to the
     * `size` bytes of `memory`, even if it crashed. It hangs once it leaves them unchanged for
     * `timeout_ns`. After a crash, or if nothing was started, `error` says why. */
    cb_isolated_end (*isolate)(void *context, void (*work)(void *memory), void *memory, size_t size,
                               int64_t timeout_ns, cb_error *error);

    /* For `simulate` on several processes, such as under MPI. Each makes the same call, and the
     * result is that of process 0. Both `from` and `to` call `transfer`, which copies `size` bytes
     * from the one to the other. A count of 0 or 1 means that there are no others. */
    uint32_t process, process_count;
    void (*transfer)(void *context, uint32_t from, uint32_t to, void *bytes, size_t size);

    /* One printable line that the user needs before the result, and that is no warning: where
     * `serve` listens. The result does not keep it. */
    void (*inform)(void *context, const char *message);
} cb_host;

#endif
