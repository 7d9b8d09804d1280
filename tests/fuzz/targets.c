#include "targets.h"

#include "base/input.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const fuzz_target fuzz_targets[] = {
    {"dbc", fuzz_network, "input.dbc"},
    {"yaml", fuzz_network, "input.yaml"},
    {"kcd", fuzz_network, "input.kcd"},
    {"sym", fuzz_network, "input.sym"},
    {"arxml", fuzz_network, "input.arxml"},
    {"eds", fuzz_network, "input.dcf"},
    {"csv", fuzz_network, "input.csv"},
    {"xlsx", fuzz_network, "input.xlsx"},
    {"xlsx_parts", fuzz_workbook_parts, "input.xlsx"},
    {"candump", fuzz_log, "candump"},
    {"asc", fuzz_log, "ASC"},
    {"trc", fuzz_log, "TRC"},
    {"columns", fuzz_log, "columns"},
    {"busmaster", fuzz_log, "BusMaster"},
    {"blf", fuzz_log, "BLF"},
    {"pcap", fuzz_log, "pcap"},
    {"mdf", fuzz_log, "MDF"},
    {"vcd", fuzz_capture, "input.vcd"},
    {"sr", fuzz_capture, "input.sr"},
    {"witness", fuzz_witness, "witness.yaml"},
    {"socketcand", fuzz_socketcand, NULL},
    {"values", fuzz_values, NULL},
    {0},
};

static cb_text current;

/* The linker sends the library's calls of cb_input_open() here. */
cb_input *__wrap_cb_input_open(cb_caller *caller, const char *path, cb_error *error);
cb_input *__wrap_cb_input_open(cb_caller *caller, const char *path, cb_error *error)
{
    (void)caller;
    static const char dbc[] = "BU_: Engine Brake\n"
                              "BO_ 256 Torque: 8 Engine\n"
                              "BO_ 2147484160 Pedal: 2 Brake\n"
                              "BO_ 768 RESERVED_1: 12 Brake\n"
                              "BA_ \"GenMsgCycleTime\" BO_ 256 10;\n";
    if (strcmp(path, FUZZ_IMPORT) == 0)
        return cb_input_from_memory(path, dbc, sizeof dbc - 1, error);
    return cb_input_from_memory(path, cb_text_string(&current), current.length, error);
}

void fuzz_run(const fuzz_target *target, const void *bytes, size_t size)
{
    /* No spare capacity, so that the sanitizer sees a read past the end. */
    current = (cb_text){.bytes = calloc(size + 1, 1), .length = size, .capacity = size + 1};
    if (!current.bytes)
        abort();
    if (size)
        memcpy(current.bytes, bytes, size);
    target->run(target, &current);
    cb_text_free(&current);
}

void fuzz_fail(const char *promise, const char *detail)
{
    fprintf(stderr, "broken promise: %s: %s\n", promise, detail);
    abort();
}

bool fuzz_explained(bool succeeded, cb_error *error)
{
    if (!succeeded && (error->code == CB_OK || !error->message[0]))
        fuzz_fail("a failure has a code and a message", error->message);
    if (!succeeded && error->code == CB_ERROR_IO)
        fuzz_fail("the input reaches the parser, and no real file is opened", error->message);
    error->code = CB_OK;
    error->message[0] = '\0';
    return succeeded;
}
