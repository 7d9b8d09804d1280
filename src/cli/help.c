/* --help, drawn from the commands' own descriptions. */
#include "cli/program.h"

enum { SUMMARY_COLUMN = 16, HELP_COLUMN = 30 };

void cli_add_overview(cb_text *out)
{
    cb_text_put(
        out,
        "canbound tells whether a CAN bus will cope, why a frame is late and what to change.\n\n"
        "Usage: canbound COMMAND [FILE...] [options]\n");
    for (size_t topic = 0; cli_topic_title(topic); topic++) {
        cb_text_printf(out, "\n%s:\n", cli_topic_title(topic));
        const cli_command *command;
        for (size_t i = 0; (command = cli_command_at(i)); i++) {
            if (command->topic != topic)
                continue;
            cb_text_printf(out, "  %-*s", SUMMARY_COLUMN - 2, command->name);
            cb_add_wrapped(out, command->summary, SUMMARY_COLUMN);
        }
    }
    cb_text_put(out, "\nExample:\n  canbound analyze car.dbc --bitrate 500k\n\n"
                     "\"canbound COMMAND --help\" describes a command, and \"canbound --version\" "
                     "gives the version.\n"
                     "Exit status: 0 done, 1 a deadline is missed or a check failed, 2 bad input, "
                     "3 not proven.\n");
}

static void add_option(cb_text *out, const cli_option *option)
{
    const size_t start = out->length;
    if (option->letter)
        cb_text_printf(out, "  -%c, --%s", option->letter, option->name);
    else
        cb_text_printf(out, "  --%s", option->name);
    if (option->value)
        cb_text_printf(out, " %s", option->value);
    size_t used = out->length - start;
    if (used + 2 > HELP_COLUMN) {
        cb_text_char(out, '\n');
        used = 0;
    }
    cb_text_repeat(out, ' ', HELP_COLUMN - used);
    cb_add_wrapped(out, option->help, HELP_COLUMN);
}

void cli_add_help(cb_text *out, const cli_command *command)
{
    const bool has_operands = command->operands && *command->operands;
    cb_text_printf(out, "Usage: canbound %s%s%s [options]\n\n", command->name,
                   has_operands ? " " : "", has_operands ? command->operands : "");
    cb_add_wrapped(out, command->description, 0);
    cb_text_put(out, "\nOptions:\n");
    const cli_option *option;
    for (size_t i = 0; (option = cli_option_at(command, i)); i++)
        add_option(out, option);
    add_option(out, &(cli_option){"help", NULL, "Print this text", 'h'});
    cb_text_put(out, "\nExample:\n");
    cb_add_lines(out, "  ", command->example);
}
