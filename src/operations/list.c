/* The table of operations, and what a front can learn of each. */
#include "base/suggest.h"
#include "operations/call.h"

/* Each is defined in the file or the folder of its name. */
/* clang-format off */
#define EACH_OPERATION(DO) \
    DO(analyze) \
    DO(anomaly) \
    DO(bit_timing) \
    DO(conform) \
    DO(controllers) \
    DO(convert) \
    DO(decode) \
    DO(frame) \
    DO(headroom) \
    DO(loop) \
    DO(optimize) \
    DO(overclock) \
    DO(papers) \
    DO(reliability) \
    DO(report) \
    DO(schedule) \
    DO(serve) \
    DO(show) \
    DO(simulate) \
    DO(trace) \
    DO(window) \
    DO(witness)
/* clang-format on */

#define DECLARE(name) extern const cb_operation cb_##name##_operation;
#define ADDRESS(name) &cb_##name##_operation,
EACH_OPERATION(DECLARE)
static const cb_operation *const operations[] = {EACH_OPERATION(ADDRESS)};

const cb_operation *cb_operation_at(size_t index)
{
    return index < CB_COUNT(operations) ? operations[index] : NULL;
}

const char *cb_operation_name(const cb_operation *operation)
{
    return operation->name;
}

const char *cb_operation_topic(const cb_operation *operation)
{
    static const char *const titles[] = {
        [CB_TOPIC_DESIGN] = "Design a bus",
        [CB_TOPIC_RELIABILITY] = "Errors and reliability",
        [CB_TOPIC_RECORDINGS] = "Recordings",
        [CB_TOPIC_WIRE] = "Bits and controllers",
    };
    return titles[operation->topic];
}

const char *cb_operation_summary(const cb_operation *operation)
{
    return operation->summary;
}

const char *cb_operation_description(const cb_operation *operation)
{
    return operation->description;
}

const char *cb_operation_example(const cb_operation *operation)
{
    return operation->example;
}

const char *cb_operation_operands(const cb_operation *operation)
{
    return operation->operands;
}

const cb_option *cb_operation_option(const cb_operation *operation, size_t index)
{
    for (size_t i = 0; i < CB_MAX_OPTION_LISTS && operation->options[i]; i++) {
        for (const cb_option *option = operation->options[i]; option->name; option++) {
            if (index-- == 0)
                return option;
        }
    }
    return NULL;
}

const cb_operation *cb_find_operation(const char *name, cb_error *error)
{
    for (size_t i = 0; i < CB_COUNT(operations); i++)
        if (!strcmp(operations[i]->name, name))
            return operations[i];
    cb_suggestion suggestion = {.typed = name};
    for (size_t i = 0; error && i < CB_COUNT(operations); i++)
        cb_suggest(&suggestion, operations[i]->name);
    if (error)
        cb_error_set(error, CB_ERROR_INPUT, "there is no command \"%s\" (did you mean \"%s\"?)",
                     name, suggestion.nearest);
    return NULL;
}

const cb_option *cb_find_option(const cb_operation *operation, const char *name, cb_error *error)
{
    const cb_option *option;
    for (size_t i = 0; (option = cb_operation_option(operation, i)); i++)
        if (!strcmp(option->name, name))
            return option;
    cb_suggestion suggestion = {.typed = name};
    for (size_t i = 0; error && (option = cb_operation_option(operation, i)); i++)
        cb_suggest(&suggestion, option->name);
    if (error)
        cb_error_set(error, CB_ERROR_INPUT, "%s has no option \"%s\" (did you mean --%s?)",
                     operation->name, name, suggestion.nearest);
    return NULL;
}
