/* Making a call, and running it. */
#include "base/output.h"
#include "base/utf8.h"
#include "operations/files.h"
#include "operations/result.h"
#include "operations/simulate/processes.h"
#include "operations/spelling.h"

#include <inttypes.h>
#include <stdlib.h>

#define FORMAT_OPTION                                                                              \
    "format", CB_OPTION_CHOICE, CB_FORMAT_NAMES, "How to print the result (default: text)", 0

const cb_option cb_format_options[] = {{FORMAT_OPTION}, {0}};
const cb_option cb_page_options[] = {
    {FORMAT_OPTION},
    {"output", CB_OPTION_OUTPUT_FILE, "FILE", "Write the result to this file", 'o'},
    {0},
};

cb_call *cb_call_new(const char *operation, const cb_host *host, cb_error *error)
{
    /* A program that was built for an older version gives fewer fields, and the rest stay 0. */
    cb_host known = {0};
    if (host && host->size < offsetof(cb_host, warn)) {
        cb_error_set(error, CB_ERROR_INPUT, "cb_call_new: set the host's size to sizeof(cb_host)");
        return NULL;
    }
    if (host)
        memcpy(&known, host, host->size < sizeof known ? host->size : sizeof known);
    const cb_operation *found = cb_find_operation(operation, error);
    cb_call *call = found ? calloc(1, sizeof *call) : NULL;
    if (call) {
        call->operation = found;
        call->caller.host = known;
    } else if (found) {
        (void)cb_fail_memory(error);
    } else {
        cb_spell_error(&known, error);
    }
    return call;
}

void cb_call_free(cb_call *call)
{
    if (!call)
        return;
    free((void *)call->operands);
    free(call->given);
    free(call->caller.files);
    cb_arena_free(&call->strings);
    free(call);
}

bool cb_call_add_operand(cb_call *call, const char *operand, cb_error *error)
{
    const char *copy = cb_arena_string(&call->strings, operand);
    if (!copy || !CB_RESERVE(call->operands, call->operand_capacity, call->operand_count + 1))
        return cb_fail_memory(error);
    call->operands[call->operand_count++] = copy;
    return true;
}

static bool check_value(const cb_option *option, const char *value, cb_error *error)
{
    if (option->value && !value)
        return cb_fail(error, CB_ERROR_INPUT, "--%s needs a value: %s", option->name,
                       option->value);
    return option->value || !value ||
           cb_fail(error, CB_ERROR_INPUT, "--%s takes no value", option->name);
}

bool cb_call_set(cb_call *call, const char *option, const char *value, cb_error *error)
{
    const cb_option *found = cb_find_option(call->operation, option, error);
    if (!found || !check_value(found, value, error))
        return cb_spell_error(&call->caller.host, error);
    const char *copy = value ? cb_arena_string(&call->strings, value) : NULL;
    if ((value && !copy) || !CB_RESERVE(call->given, call->given_capacity, call->given_count + 1))
        return cb_fail_memory(error);
    call->given[call->given_count++] = (cb_argument){found, copy};
    return true;
}

bool cb_call_add_file(cb_call *call, const char *path, const void *bytes, size_t size,
                      cb_error *error)
{
    cb_caller *caller = &call->caller;
    const char *copy = cb_arena_string(&call->strings, path);
    if (!copy || !CB_RESERVE(caller->files, caller->file_capacity, caller->file_count + 1))
        return cb_fail_memory(error);
    caller->files[caller->file_count++] = (cb_memory_file){copy, bytes, size};
    return true;
}

void cb_warn(cb_call *call, const char *format, ...)
{
    /* An input that was cut short by cancelling looks damaged, but is not. */
    if (call->caller.cancelled)
        return;
    const cb_host *host = &call->caller.host;
    cb_result *result = call->result;
    cb_text text = {0}, spelled = {0};
    va_list arguments;
    va_start(arguments, format);
    cb_text_vprintf(&text, format, arguments);
    va_end(arguments);
    cb_spell_sentence(host, cb_text_string(&text), &spelled);
    call->arena.failed |= text.failed || spelled.failed;
    cb_text_clear(&text);
    cb_utf8_add_printable(&text, cb_text_string(&spelled));
    call->arena.failed |= text.failed;
    if (host->warn && !call->arena.failed)
        host->warn(host->context, cb_text_string(&text));
    if (result->warning_count < CB_MAX_KEPT_WARNINGS)
        result->warnings[result->warning_count++] =
            cb_arena_string(&result->arena, cb_text_string(&text));
    cb_text_free(&text);
    cb_text_free(&spelled);
}

void cb_inform(cb_call *call, const char *sentence)
{
    const cb_host *host = &call->caller.host;
    cb_text text = {0};
    cb_utf8_add_printable(&text, sentence);
    call->arena.failed |= text.failed;
    if (host->inform && !call->arena.failed)
        host->inform(host->context, cb_text_string(&text));
    cb_text_free(&text);
}

void cb_warn_all(cb_call *call, const cb_notes *notes)
{
    for (size_t i = 0; i < notes->count; i++)
        cb_warn(call, "%s", notes->items[i]);
    if (notes->omitted)
        cb_warn(call, "%" PRIu64 " more warning%s not shown", notes->omitted,
                cb_plural(notes->omitted));
}

bool cb_call_renders_only(const cb_call *call, cb_format format)
{
    return cb_has_option(call, "format") && call->result->format == format;
}

bool cb_call_may_render(const cb_call *call, cb_format format)
{
    return !cb_has_option(call, "format") || call->result->format == format;
}

cb_verdict cb_conclude(cb_call *call, cb_page *page, cb_verdict verdict)
{
    call->result->page = page;
    return verdict;
}

static bool check_arguments(cb_call *call)
{
    const cb_operation *operation = call->operation;
    if (call->operand_count < operation->least_operands)
        return cb_fail(&call->error, CB_ERROR_INPUT, "%s needs %s, as in \"%.*s\"", operation->name,
                       operation->operands, (int)strcspn(operation->example, "\n"),
                       operation->example);
    if (call->operand_count > operation->most_operands)
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "\"%s\" is one argument too many; %s takes %s beside its options",
                       call->operands[operation->most_operands], operation->name,
                       *operation->operands ? operation->operands : "nothing");
    uint32_t format = CB_FORMAT_TEXT;
    const bool valid = cb_option_choice(call, "format", &format);
    call->result->format = (cb_format)format;
    return valid && cb_check_files(call);
}

/* The --output of cb_page_options, unless that is standard output. */
static const char *page_path(const cb_call *call)
{
    const char *path = NULL;
    for (size_t i = 0; i < call->given_count; i++)
        if (call->given[i].option == &cb_page_options[1])
            path = call->given[i].value;
    return cb_is_stdout(path) ? NULL : path;
}

static bool deliver(cb_call *call)
{
    cb_result *result = call->result;
    if (call->arena.failed || result->arena.failed || !cb_page_is_whole(result->page, NULL))
        return cb_fail_memory(&call->error);
    cb_spell_page(&call->caller.host, result->page);
    if (!cb_page_is_whole(result->page, &call->error))
        return false;
    const char *path = result->is_delivered ? NULL : page_path(call);
    result->is_delivered |= path || call->caller.wrote_stdout;
    return !path || (cb_result_render(result, result->format, &call->error) &&
                     cb_write_file(&call->caller, path, &result->rendering, &call->error));
}

static bool run_operation(cb_call *call)
{
    cb_caller *caller = &call->caller;
    caller->stopped = caller->cancelled = caller->wrote_stdout = false;
    caller->told_s = 0;
    cb_begin_activity(caller, "Reading");
    if (!(call->result ? check_arguments(call) : cb_fail_memory(&call->error))) {
        cb_processes_agree(&caller->host, NULL, NULL); /* or the others would wait for ever */
        return false;
    }
    call->result->verdict = call->operation->run(call);
    if (caller->cancelled)
        return cb_fail_cancelled(&call->error);
    return call->error.code == CB_OK && deliver(call);
}

cb_result *cb_run(cb_call *call, cb_error *error)
{
    call->error = (cb_error){0};
    cb_result *result = call->result = calloc(1, sizeof *result);
    const bool done = run_operation(call);
    call->result = NULL;
    call->preview = NULL;
    cb_arena_free(&call->arena);
    if (done)
        return result;
    cb_result_free(result);
    if (error)
        *error = call->error;
    cb_spell_error(&call->caller.host, error);
    return NULL;
}

cb_result *cb_call_preview(cb_call *call, size_t lines)
{
    cb_result *result = call->preview ? calloc(1, sizeof *result) : NULL;
    if (!result)
        return NULL;
    result->verdict = CB_VERDICT_UNPROVEN;
    result->page = call->preview(call->preview_context, lines);
    if (cb_page_is_whole(result->page, NULL))
        return result;
    cb_result_free(result);
    return NULL;
}
