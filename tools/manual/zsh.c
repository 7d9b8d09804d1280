/* Completion for zsh, as specifications for its _arguments. */
#include "manual.h"

/* For a part of a specification, which stands in single quotes. */
static void add_escaped(cb_text *out, const char *text)
{
    for (const char *at = text; *at; at++) {
        if (*at == '\'')
            cb_text_put(out, "'\\'");
        else if (strchr("[]:\\", *at))
            cb_text_char(out, '\\');
        cb_text_add(out, *at == '\n' ? " " : at, 1);
    }
}

static void add_offer(cb_text *out, const char *placeholder)
{
    const manual_offer offer = manual_offer_for(placeholder);
    cb_text_char(out, ':');
    add_escaped(out, placeholder);
    cb_text_put(out, offer == MANUAL_FILES ? ":_files" : offer == MANUAL_WORDS ? ":(" : ": ");
    if (offer == MANUAL_WORDS) {
        manual_add_words(out, placeholder);
        cb_text_char(out, ')');
    }
}

/* After the option's name. */
static void add_meaning(cb_text *out, const cb_option *option)
{
    cb_text_char(out, '[');
    add_escaped(out, option->help);
    cb_text_char(out, ']');
    if (option->value)
        add_offer(out, option->value);
    cb_text_char(out, '\'');
}

static void add_command(cb_text *out, const cb_operation *command)
{
    cb_text_printf(out, "%s)\n    _arguments '--help[Describe this command]'", command->name);
    const cb_option *option;
    for (size_t i = 0; (option = cb_operation_option(command, i)); i++) {
        cb_text_printf(out, " \\\n        '*--%s%s", option->name, option->value ? "=" : "");
        add_meaning(out, option);
        if (option->letter) {
            cb_text_printf(out, " \\\n        '*-%c", option->letter);
            add_meaning(out, option);
        }
    }
    if (manual_offer_for(command->operands) != MANUAL_NOTHING) {
        cb_text_put(out, " \\\n        '*");
        add_offer(out, command->operands);
        cb_text_char(out, '\'');
    }
    cb_text_put(out, "\n    ;;\n");
}

void manual_add_zsh(cb_text *out)
{
    cb_text_put(out, "#compdef canbound\n"
                     "# Written from canbound's table of commands.\n"
                     "if ((CURRENT == 2)); then\n"
                     "    local -a choices=(\n");
    const cb_operation *command;
    for (size_t i = 0; (command = cb_operation_at(i)); i++) {
        cb_text_printf(out, "        '%s:", command->name);
        add_escaped(out, command->summary);
        cb_text_put(out, "'\n");
    }
    cb_text_put(out, "    )\n"
                     "    [[ $PREFIX == -* ]] && choices=(--help --version)\n"
                     "    _describe command choices\n"
                     "    return\n"
                     "fi\n"
                     "shift words\n"
                     "((CURRENT--))\n"
                     "case $words[1] in\n");
    for (size_t i = 0; (command = cb_operation_at(i)); i++)
        add_command(out, command);
    cb_text_put(out, "esac\n");
}
