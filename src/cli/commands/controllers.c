#include "cli/command.h"
#include "report/controllers_page.h"

static cli_status run(cli_call *call)
{
    const cb_preset *only = NULL;
    if (call->operand_count) {
        only = cb_preset_find(call->operands[0], &call->error);
        if (!only)
            return CLI_BAD_INPUT;
    }
    return cli_print(call, cb_controllers_page(only), CLI_DONE);
}

const cli_command cli_command_controllers = {
    .name = "controllers",
    .topic = CLI_DESIGN,
    .summary = "How real chips and their drivers queue frames",
    .operands = "[PRESET]",
    .most_operands = 1,
    .description = "Lists the presets that a node's `controller` key and --controller accept, with "
                   "the node keys that each stands for and the facts that are unconfirmed.",
    .example = "canbound controllers\n"
               "canbound controllers bxcan/zephyr",
    .options = {cli_page_options},
    .run = run,
};
