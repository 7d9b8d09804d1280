/* The values of a call's options. */
#include "operations/call.h"
#include "base/quantity.h"
#include "base/suggest.h"

#include <string.h>

static const cb_argument *last_given(const cb_call *call, const char *name)
{
    for (size_t i = call->given_count; i-- > 0;) {
        if (!strcmp(call->given[i].option->name, name))
            return &call->given[i];
    }
    return NULL;
}

bool cb_has_option(const cb_call *call, const char *name)
{
    return last_given(call, name) != NULL;
}

const char *cb_option_text(const cb_call *call, const char *name)
{
    const cb_argument *given = last_given(call, name);
    return given ? given->value : NULL;
}

const char *cb_option_nth_text(const cb_call *call, const char *name, size_t index)
{
    for (size_t i = 0; i < call->given_count; i++) {
        if (!strcmp(call->given[i].option->name, name) && index-- == 0)
            return call->given[i].value;
    }
    return NULL;
}

bool cb_fail_option(cb_call *call, const char *name)
{
    return cb_fail_within(&call->error, (cb_place){0}, "--%s: ", name);
}

bool cb_option_time(cb_call *call, const char *name, int64_t *time_ns)
{
    const char *text = cb_option_text(call, name);
    return !text || cb_parse_time(text, time_ns, &call->error) || cb_fail_option(call, name);
}

bool cb_option_positive_time(cb_call *call, const char *name, int64_t *time_ns)
{
    return cb_option_time(call, name, time_ns) &&
           (!cb_has_option(call, name) || *time_ns > 0 ||
            cb_fail(&call->error, CB_ERROR_INPUT,
                    "--%s is 0, but must be a time above 0, such as 10ms", name));
}

bool cb_option_bitrate(cb_call *call, const char *name, uint32_t *bitrate)
{
    const char *text = cb_option_text(call, name);
    return !text || cb_parse_bitrate(text, bitrate, &call->error) || cb_fail_option(call, name);
}

static bool read_integer(cb_call *call, const char *name, int64_t least, int64_t most,
                         int64_t *value)
{
    const char *text = cb_option_text(call, name);
    return !text || cb_parse_integer(text, least, most, value, &call->error) ||
           cb_fail_option(call, name);
}

bool cb_option_count(cb_call *call, const char *name, uint32_t least, uint32_t most,
                     uint32_t *value)
{
    int64_t wide = -1;
    if (!read_integer(call, name, least, most, &wide))
        return false;
    if (wide >= 0)
        *value = (uint32_t)wide;
    return true;
}

bool cb_option_fraction(cb_call *call, const char *name, double *fraction)
{
    const char *text = cb_option_text(call, name);
    return !text || cb_parse_fraction(text, fraction, &call->error) || cb_fail_option(call, name);
}

bool cb_option_rate(cb_call *call, const char *name, double *per_second)
{
    const char *text = cb_option_text(call, name);
    return !text || cb_parse_rate(text, per_second, &call->error) || cb_fail_option(call, name);
}

bool cb_option_choice(cb_call *call, const char *name, uint32_t *index)
{
    const cb_argument *given = last_given(call, name);
    return !given || cb_parse_choice(given->value, given->option->value, index, &call->error) ||
           cb_fail_option(call, name);
}

bool cb_option_seed(cb_call *call, uint64_t *seed)
{
    int64_t value = 1;
    const bool valid = read_integer(call, "seed", 0, INT64_MAX, &value);
    *seed = (uint64_t)value;
    return valid;
}

bool cb_refuse_both(cb_call *call, const char *one, const char *other)
{
    return !cb_has_option(call, one) || !cb_has_option(call, other) ||
           cb_fail(&call->error, CB_ERROR_INPUT, "give --%s or --%s, not both", one, other);
}

bool cb_require_option(cb_call *call, const char *name)
{
    const cb_operation *command = call->operation;
    return cb_has_option(call, name) ||
           cb_fail(&call->error, CB_ERROR_INPUT, "%s needs --%s, as in \"%.*s\"", command->name,
                   name, (int)strcspn(command->example, "\n"), command->example);
}

static bool is_listed(const cb_option *option, const cb_option *const *lists)
{
    for (; *lists; lists++) {
        for (const cb_option *listed = *lists; listed->name; listed++) {
            if (listed == option)
                return true;
        }
    }
    return false;
}

const char *cb_repeat_arguments(cb_call *call, const cb_option *const *lists)
{
    cb_text text = {0};
    if (call->operand_count)
        cb_text_shell_word(&text, call->operands[0]);
    for (size_t i = 0; i < call->given_count; i++) {
        const cb_argument *given = &call->given[i];
        if (!is_listed(given->option, lists))
            continue;
        cb_text_printf(&text, "%s--%s%s", text.length ? " " : "", given->option->name,
                       given->value ? " " : "");
        if (given->value)
            cb_text_shell_word(&text, given->value);
    }
    const char *copy = text.failed ? NULL : cb_arena_string(&call->arena, cb_text_string(&text));
    call->arena.failed |= text.failed;
    cb_text_free(&text);
    return copy ? copy : "...";
}
