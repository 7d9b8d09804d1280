#include "operations/files.h"

#include "base/output.h"
#include "formats/network/dbc_patch.h"
#include "formats/network/reader.h"

const cb_option cb_force_options[] = {
    {"force", CB_OPTION_FLAG, NULL, "Replace a DBC file even if its signals are lost", 0},
    {0},
};

/* Of an option that is given twice, only the last value counts. */
static bool names_file(const cb_call *call, const cb_argument *given, cb_option_type type)
{
    return given->option->type == type && given->value == cb_option_text(call, given->option->name);
}

bool cb_would_replace(const cb_call *call, const char *output, const char *input)
{
    return !call->caller.host.write_file && cb_same_file(input, output);
}

bool cb_check_input_survives(cb_call *call, const char *input)
{
    for (size_t i = 0; input && i < call->given_count; i++) {
        const cb_argument *given = &call->given[i];
        /* To edit a file, an operation must be able to read it again. */
        const bool is_edit = call->operation->edits_input && strcmp(input, "-") != 0 &&
                             strcmp(given->option->name, "output") == 0;
        if (names_file(call, given, CB_OPTION_OUTPUT_FILE) && !is_edit &&
            cb_would_replace(call, given->value, input))
            return cb_fail(
                &call->error, CB_ERROR_INPUT,
                "--%s: %s is an input of this command, and would be replaced; name another file",
                given->option->name, given->value);
    }
    return true;
}

bool cb_check_signals_survive(cb_call *call, const char *path, const cb_text *text)
{
    if (cb_has_option(call, "force") || cb_is_stdout(path) || !cb_would_replace(call, path, path) ||
        cb_dbc_count_signals(text) > 0)
        return true;
    cb_text old = {0};
    cb_input *input = cb_input_open(NULL, path, &call->error);
    const bool is_read =
        input && cb_input_read_all(input, CB_MAX_NETWORK_FILE_BYTES, &old, &call->error);
    const size_t count = cb_dbc_count_signals(&old);
    cb_input_close(input);
    cb_text_free(&old);
    if (!is_read)
        return cb_fail_within(
            &call->error, (cb_place){0},
            "the old file may hold signals, so it is replaced only with --force: ");
    return count == 0 ||
           cb_fail(
               &call->error, CB_ERROR_INPUT,
               "%s has %zu signal%s, which would be lost, since canbound writes no signals. Name "
               "another file, or give --force to replace it",
               path, count, cb_plural(count));
}

bool cb_check_output(cb_call *call, const char *path)
{
    const cb_host *host = &call->caller.host;
    return host->write_file || host->process > 0 || cb_try_output(path, &call->error);
}

/* On standard output, the result gives way to any other file. */
static bool check_apart(cb_call *call, const cb_argument *one, const cb_argument *other)
{
    const bool one_is_page = !strcmp(one->option->name, "output");
    const bool other_is_page = !strcmp(other->option->name, "output");
    if (((one_is_page || other_is_page) && cb_is_stdout(one->value)) ||
        !cb_outputs_collide(one->value, other->value))
        return true;
    return cb_fail(&call->error, CB_ERROR_INPUT,
                   "--%s and --%s both name %s: give each its own file", one->option->name,
                   other->option->name, one->value);
}

bool cb_check_files(cb_call *call)
{
    if (call->operand_count && !cb_check_input_survives(call, call->operands[0]))
        return false;
    const cb_argument *all = call->given;
    for (size_t i = 0; i < call->given_count; i++) {
        if (names_file(call, &all[i], CB_OPTION_INPUT_FILE) &&
            !cb_check_input_survives(call, all[i].value))
            return false;
        if (!names_file(call, &all[i], CB_OPTION_OUTPUT_FILE))
            continue;
        for (size_t earlier = 0; earlier < i; earlier++)
            if (names_file(call, &all[earlier], CB_OPTION_OUTPUT_FILE) &&
                !check_apart(call, &all[earlier], &all[i]))
                return false;
        call->caller.wrote_stdout |=
            cb_is_stdout(all[i].value) && strcmp(all[i].option->name, "output") != 0;
        if (!cb_check_output(call, all[i].value))
            return false;
    }
    return true;
}
