/* The table of commands. CMake lists the files of commands/ in command_list.inc. */
#include "cli/program.h"

#define CLI_COMMAND(name) extern const cli_command cli_command_##name;
#include "command_list.inc"
#undef CLI_COMMAND

const cli_command *cli_command_at(size_t index)
{
#define CLI_COMMAND(name) &cli_command_##name,
    static const cli_command *const commands[] = {
#include "command_list.inc"
        NULL};
    return commands[index];
}

const cli_option *cli_option_at(const cli_command *command, size_t index)
{
    for (size_t i = 0; i < CLI_MAX_OPTION_LISTS && command->options[i]; i++) {
        for (const cli_option *option = command->options[i]; option->name; option++) {
            if (index-- == 0)
                return option;
        }
    }
    return NULL;
}

const char *cli_topic_title(size_t topic)
{
    static const char *const titles[] = {
        [CLI_DESIGN] = "Design a bus",
        [CLI_RELIABILITY] = "Errors and reliability",
        [CLI_RECORDINGS] = "Recordings",
        [CLI_WIRE] = "Bits and controllers",
        NULL,
    };
    return titles[topic];
}
