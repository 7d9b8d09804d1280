/* The fuzz targets. Each gives arbitrary bytes to one parser, and aborts if a promise is broken. */
#ifndef CB_FUZZ_TARGETS_H
#define CB_FUZZ_TARGETS_H

#include "base/text.h"

typedef struct fuzz_target fuzz_target;
typedef void fuzz_function(const fuzz_target *target, const cb_text *input);

struct fuzz_target {
    const char *name; /* also of its folder in inputs/ */
    fuzz_function *run;
    const char *format; /* a file name, or a word of the log format's name */
};

/* Ends with a zeroed one. */
extern const fuzz_target fuzz_targets[];

void fuzz_run(const fuzz_target *target, const void *bytes, size_t size);

/* For the targets. */
fuzz_function fuzz_capture, fuzz_network, fuzz_workbook_parts, fuzz_log, fuzz_values, fuzz_witness;
fuzz_function fuzz_socketcand;

_Noreturn void fuzz_fail(const char *promise, const char *detail);
/* A call that failed must have said why. Returns `succeeded`, and clears the error. */
bool fuzz_explained(bool succeeded, cb_error *error);

/* While a target runs, the library opens no real file. Every path reads as the input, except for
 * this one, which is a small DBC to import. */
#define FUZZ_IMPORT "import.dbc"

#endif
