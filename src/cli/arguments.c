/* From a command line to a call, and from a hint back to a command line. */
#include "cli/program.h"

#include <ctype.h>
#include <getopt.h>
#include <string.h>

enum { MAX_OPTIONS = 96, MAX_NAME_BYTES = 100, OPERAND = 1, FIRST_LONG_OPTION = 256 };

typedef struct getopt_tables {
    struct option names[MAX_OPTIONS + 2];
    char letters[2 * MAX_OPTIONS + 4];
} getopt_tables;

static void fill_tables(const cb_operation *operation, getopt_tables *tables)
{
    /* "-" keeps operands in order, and ":" tells a missing value from an unknown option. */
    *tables = (getopt_tables){.names = {{"help", no_argument, NULL, 'h'}}, .letters = "-:h"};
    size_t letter_count = strlen(tables->letters);
    const cb_option *option;
    for (size_t i = 0; i < MAX_OPTIONS && (option = cb_operation_option(operation, i)); i++) {
        tables->names[i + 1] =
            (struct option){option->name, option->value ? required_argument : no_argument, NULL,
                            FIRST_LONG_OPTION + (int)i};
        if (option->letter)
            tables->letters[letter_count++] = option->letter;
        if (option->letter && option->value)
            tables->letters[letter_count++] = ':';
    }
}

static const cb_option *option_of_letter(const cb_operation *operation, int letter)
{
    const cb_option *option;
    for (size_t i = 0; (option = cb_operation_option(operation, i)); i++)
        if (option->letter && option->letter == letter)
            break;
    return option;
}

/* The library gets the name as it was typed, and explains what is wrong with it. getopt_long()
 * would accept an abbreviation, which a later option could make ambiguous. */
static bool give_option(cb_call *call, const cb_operation *operation, int code, const char *typed,
                        cb_error *error)
{
    const bool is_refused = code == '?' || code == ':';
    const cb_option *option =
        typed[1] == '-' ? NULL : option_of_letter(operation, is_refused ? optopt : code);
    typed += strspn(typed, "-");
    const char *equals = strchr(typed, '=');
    char name[MAX_NAME_BYTES];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(typed, "="), typed);
    const char *value = is_refused ? (equals ? equals + 1 : NULL) : optarg;
    if (!option && code == '?' && optopt > 0 && optopt < FIRST_LONG_OPTION)
        snprintf(name, sizeof name, "-%.*s", (int)strcspn(typed, "="), typed);
    return cb_call_set(call, option ? option->name : name, value, error);
}

bool cli_parse(cb_call *call, const cb_operation *operation, int count, char **arguments,
               bool *wants_help, cb_error *error)
{
    getopt_tables tables;
    fill_tables(operation, &tables);
    /* The program prints one format, so the library need not prepare the others. */
    bool valid = cb_call_set(call, "format", "text", error);
    for (int at = optind, code;
         valid && (code = getopt_long(count, arguments, tables.letters, tables.names, NULL)) != -1;
         at = optind) {
        if (code == 'h')
            return *wants_help = true;
        valid = code == OPERAND ? cb_call_add_operand(call, optarg, error)
                                : give_option(call, operation, code, arguments[at], error);
    }
    while (valid && optind < count)
        valid = cb_call_add_operand(call, arguments[optind++], error);
    return valid;
}

/* Counts on past the end of the room, as snprintf() does. */
typedef struct line {
    char *text;
    size_t size, length;
} line;

static void add(line *out, const char *text)
{
    const size_t used = out->length < out->size ? out->length : out->size;
    out->length += (size_t)snprintf(out->text + used, out->size - used, "%s", text);
}

/* Quoted only if a shell needs it. */
static void add_word(line *out, const char *word)
{
    bool is_plain = *word;
    for (const char *at = word; *at; at++)
        is_plain &= isalnum((unsigned char)*at) || strchr(cli_shell.plain, *at);
    const char *quote = is_plain ? "" : cli_shell.quote;
    add(out, quote);
    for (; *word; word++)
        add(out, *word == *quote ? cli_shell.inner_quote : (char[]){*word, '\0'});
    add(out, quote);
}

size_t cli_spell(void *context, const char *operation, const cb_argument *arguments, size_t count,
                 char *text, size_t text_size)
{
    (void)context;
    line out = {.size = text_size};
    out.text = text;
    add(&out, operation ? "canbound " : "");
    add(&out, operation ? operation : "");
    for (size_t i = 0; i < count; i++) {
        const cb_option *option = arguments[i].option;
        const char *value = arguments[i].value;
        add(&out, operation ? " " : "");
        if (option) {
            const bool is_short = operation && option->letter;
            add(&out, is_short ? "-" : "--");
            add(&out, is_short ? (char[]){option->letter, '\0'} : option->name);
            add(&out, value ? " " : "");
        }
        if (value)
            (operation ? add_word : add)(&out, value);
    }
    return out.length;
}
