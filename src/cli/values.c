/* The values of a call's options. */
#include "base/quantity.h"
#include "base/suggest.h"
#include "cli/program.h"

#include <string.h>

static const cli_given *last_given(const cli_call *call, const char *name)
{
    for (size_t i = call->given_count; i-- > 0;) {
        if (!strcmp(call->given[i].option->name, name))
            return &call->given[i];
    }
    return NULL;
}

bool cli_flag(const cli_call *call, const char *name)
{
    return last_given(call, name) != NULL;
}

const char *cli_string(const cli_call *call, const char *name)
{
    const cli_given *given = last_given(call, name);
    return given ? given->value : NULL;
}

const char *cli_nth_string(const cli_call *call, const char *name, size_t index)
{
    for (size_t i = 0; i < call->given_count; i++) {
        if (!strcmp(call->given[i].option->name, name) && index-- == 0)
            return call->given[i].value;
    }
    return NULL;
}

bool cli_bad_option(cli_call *call, const char *name)
{
    return cb_fail_within(&call->error, (cb_place){0}, "--%s: ", name);
}

bool cli_time(cli_call *call, const char *name, int64_t *time_ns)
{
    const char *text = cli_string(call, name);
    return !text || cb_parse_time(text, time_ns, &call->error) || cli_bad_option(call, name);
}

bool cli_positive_time(cli_call *call, const char *name, int64_t *time_ns)
{
    return cli_time(call, name, time_ns) &&
           (!cli_flag(call, name) || *time_ns > 0 ||
            cb_fail(&call->error, CB_ERROR_INPUT,
                    "--%s is 0, but must be a time above 0, such as 10ms", name));
}

bool cli_bitrate(cli_call *call, const char *name, uint32_t *bitrate)
{
    const char *text = cli_string(call, name);
    return !text || cb_parse_bitrate(text, bitrate, &call->error) || cli_bad_option(call, name);
}

static bool read_integer(cli_call *call, const char *name, int64_t least, int64_t most,
                         int64_t *value)
{
    const char *text = cli_string(call, name);
    return !text || cb_parse_integer(text, least, most, value, &call->error) ||
           cli_bad_option(call, name);
}

bool cli_count(cli_call *call, const char *name, uint32_t least, uint32_t most, uint32_t *value)
{
    int64_t wide = -1;
    if (!read_integer(call, name, least, most, &wide))
        return false;
    if (wide >= 0)
        *value = (uint32_t)wide;
    return true;
}

bool cli_fraction(cli_call *call, const char *name, double *fraction)
{
    const char *text = cli_string(call, name);
    return !text || cb_parse_fraction(text, fraction, &call->error) || cli_bad_option(call, name);
}

bool cli_rate(cli_call *call, const char *name, double *per_second)
{
    const char *text = cli_string(call, name);
    return !text || cb_parse_rate(text, per_second, &call->error) || cli_bad_option(call, name);
}

bool cli_choice(cli_call *call, const char *name, uint32_t *index)
{
    const cli_given *given = last_given(call, name);
    return !given || cb_parse_choice(given->value, given->option->value, index, &call->error) ||
           cli_bad_option(call, name);
}

bool cli_seed(cli_call *call, uint64_t *seed)
{
    int64_t value = 1;
    const bool valid = read_integer(call, "seed", 0, INT64_MAX, &value);
    *seed = (uint64_t)value;
    return valid;
}

bool cli_not_both(cli_call *call, const char *one, const char *other)
{
    return !cli_flag(call, one) || !cli_flag(call, other) ||
           cb_fail(&call->error, CB_ERROR_INPUT, "give --%s or --%s, not both", one, other);
}

bool cli_require(cli_call *call, const char *name)
{
    const cli_command *command = call->command;
    return cli_flag(call, name) ||
           cb_fail(&call->error, CB_ERROR_INPUT, "%s needs --%s, as in \"%.*s\"", command->name,
                   name, (int)strcspn(command->example, "\n"), command->example);
}

static bool is_listed(const cli_option *option, const cli_option *const *lists)
{
    for (; *lists; lists++) {
        for (const cli_option *listed = *lists; listed->name; listed++) {
            if (listed == option)
                return true;
        }
    }
    return false;
}

const char *cli_repeat(cli_call *call, const cli_option *const *lists)
{
    cb_text text = {0};
    if (call->operand_count)
        cb_text_shell_word(&text, call->operands[0]);
    for (const cli_given *given = call->given; given < call->given + call->given_count; given++) {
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
