/* From the arguments to a cli_call. */
#include "base/suggest.h"
#include "cli/program.h"

#include <getopt.h>
#include <string.h>

enum { OPERAND = 1, FIRST_LONG_OPTION = 256 };

typedef struct getopt_tables {
    struct option names[CLI_MAX_OPTIONS + 2];
    char letters[2 * CLI_MAX_OPTIONS + 4];
} getopt_tables;

static void fill_tables(const cli_command *command, getopt_tables *tables)
{
    /* "-" keeps operands in order, and ":" tells a missing value from an unknown option. */
    *tables = (getopt_tables){.names = {{"help", no_argument, NULL, 'h'}}, .letters = "-:h"};
    size_t letter_count = strlen(tables->letters);
    const cli_option *option;
    for (size_t i = 0; i < CLI_MAX_OPTIONS && (option = cli_option_at(command, i)); i++) {
        tables->names[i + 1] =
            (struct option){option->name, option->value ? required_argument : no_argument, NULL,
                            FIRST_LONG_OPTION + (int)i};
        if (option->letter)
            tables->letters[letter_count++] = option->letter;
        if (option->letter && option->value)
            tables->letters[letter_count++] = ':';
    }
}

static const cli_option *option_for(const cli_command *command, int code)
{
    if (code >= FIRST_LONG_OPTION)
        return cli_option_at(command, (size_t)(code - FIRST_LONG_OPTION));
    const cli_option *option;
    for (size_t i = 0; (option = cli_option_at(command, i)); i++) {
        if (option->letter && option->letter == code)
            break;
    }
    return option;
}

/* The option's name in an argument such as "--bitrate=500k". */
static const char *typed_name(cli_call *call, const char *argument)
{
    argument += strspn(argument, "-");
    const char *name = cb_arena_text(&call->arena, argument, strcspn(argument, "="));
    return name ? name : argument;
}

static bool refuse_option(cli_call *call, const char *argument)
{
    cb_suggestion suggestion = {.typed = typed_name(call, argument)};
    const cli_option *option;
    for (size_t i = 0; (option = cli_option_at(call->command, i)); i++) {
        if (!option->value && strchr(argument, '=') && !strcmp(option->name, suggestion.typed))
            return cb_fail(&call->error, CB_ERROR_INPUT, "--%s takes no value", option->name);
        cb_suggest(&suggestion, option->name);
    }
    cb_suggest(&suggestion, "help");
    return cb_fail(&call->error, CB_ERROR_INPUT, "%s has no option %s (did you mean --%s?)",
                   call->command->name, argument, suggestion.nearest);
}

static bool take_option(cli_call *call, int code, const char *argument)
{
    const cli_option *option = option_for(call->command, code == ':' ? optopt : code);
    /* getopt_long() accepts abbreviations, which a later option could make ambiguous. */
    if (!option || (argument[1] == '-' && strcmp(typed_name(call, argument), option->name) != 0))
        return refuse_option(call, argument);
    if (code == ':')
        return cb_fail(&call->error, CB_ERROR_INPUT, "--%s needs a value: %s", option->name,
                       option->value);
    call->given[call->given_count++] = (cli_given){option, option->value ? optarg : NULL};
    return true;
}

static bool check_operands(cli_call *call)
{
    const cli_command *command = call->command;
    if (call->operand_count < command->least_operands)
        return cb_fail(&call->error, CB_ERROR_INPUT, "%s needs %s, as in \"%.*s\"", command->name,
                       command->operands, (int)strcspn(command->example, "\n"), command->example);
    if (call->operand_count > command->most_operands)
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "\"%s\" is one argument too many; the usage is \"canbound %s %s [options]\"",
                       call->operands[command->most_operands], command->name,
                       command->operands ? command->operands : "");
    return true;
}

bool cli_parse(cli_call *call, int count, char **arguments, bool *wants_help)
{
    call->operands = CB_NEW(&call->arena, const char *, (size_t)count);
    call->given = CB_NEW(&call->arena, cli_given, (size_t)count);
    if (!call->operands || !call->given)
        return cb_fail_memory(&call->error);
    getopt_tables tables;
    fill_tables(call->command, &tables);
    for (int at = optind, code;
         (code = getopt_long(count, arguments, tables.letters, tables.names, NULL)) != -1;
         at = optind) {
        if (code == 'h')
            return *wants_help = true;
        if (code == OPERAND)
            call->operands[call->operand_count++] = optarg;
        else if (!take_option(call, code, arguments[at]))
            return false;
    }
    while (optind < count)
        call->operands[call->operand_count++] = arguments[optind++];
    uint32_t format = CB_FORMAT_TEXT;
    const bool valid = check_operands(call) && cli_choice(call, "format", &format);
    call->format = (cb_format)format;
    return valid;
}
