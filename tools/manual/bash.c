/* Completion for bash. It does not need the bash-completion package. */
#include "manual.h"

static const char opening[] =
    "# Completion for canbound, written from its table of commands.\n"
    "_canbound() {\n"
    "    local typed=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]}\n"
    "    local command=${COMP_WORDS[1]} words='' files=''\n"
    "    # bash splits --option=value into three words.\n"
    "    [[ $typed == = ]] && typed=''\n"
    "    [[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD - 2]}\n"
    "    ((COMP_CWORD == 1)) && command=help\n"
    "    case \"$command $before $typed\" in\n";

static const char closing[] =
    "    esac\n"
    "    [[ $files ]] && compopt -o filenames 2>/dev/null\n"
    "    mapfile -t COMPREPLY < <(compgen -W \"$words\" ${files:+-f} -- \"$typed\")\n"
    "}\n"
    "complete -F _canbound canbound\n";

static void add_offer(cb_text *out, const char *placeholder)
{
    const manual_offer offer = manual_offer_for(placeholder);
    if (offer == MANUAL_WORDS) {
        cb_text_put(out, " words='");
        manual_add_words(out, placeholder);
        cb_text_char(out, '\'');
    }
    cb_text_put(out, offer == MANUAL_FILES ? " files=yes ;;\n" : " ;;\n");
}

static void add_command(cb_text *out, const cb_operation *command)
{
    const cb_option *option;
    for (size_t i = 0; (option = cb_operation_option(command, i)); i++) {
        if (!option->value)
            continue;
        cb_text_printf(out, "    '%s --%s '*", command->name, option->name);
        if (option->letter)
            cb_text_printf(out, " | '%s -%c '*", command->name, option->letter);
        cb_text_char(out, ')');
        add_offer(out, option->value);
    }
    cb_text_printf(out, "    '%s '*' -'*) words='--help", command->name);
    for (size_t i = 0; (option = cb_operation_option(command, i)); i++)
        cb_text_printf(out, " --%s", option->name);
    cb_text_printf(out, "' ;;\n    '%s '*)", command->name);
    add_offer(out, command->operands);
}

void manual_add_bash(cb_text *out)
{
    cb_text_put(out, opening);
    cb_text_put(out, "    'help '*' -'*) words='--help --version' ;;\n    'help '*) words='");
    for (size_t i = 0; cb_operation_at(i); i++)
        cb_text_printf(out, " %s", cb_operation_at(i)->name);
    cb_text_put(out, "' ;;\n");
    for (size_t i = 0; cb_operation_at(i); i++)
        add_command(out, cb_operation_at(i));
    cb_text_put(out, closing);
}
