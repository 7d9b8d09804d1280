#include "cli/files.h"

#include "base/array.h"
#include "base/output.h"

static const char *const inputs[] = {"against", "device", "log", "network", "witness"};
/* Beside --output. */
static const char *const outputs[] = {"delays", "junit", "learn", "save", "write-log", "write-vcd"};

static bool option_spares(cli_call *call, const char *option, const char *input)
{
    const char *path = cli_string(call, option);
    return !path || !input || !cb_same_file(path, input) ||
           cb_fail(&call->error, CB_ERROR_INPUT,
                   "--%s: %s is an input of this command, and would be replaced; name another file",
                   option, path);
}

bool cli_spares(cli_call *call, const char *input)
{
    for (size_t i = 0; i < CB_COUNT(outputs); i++)
        if (!option_spares(call, outputs[i], input))
            return false;
    return call->command->edits_input || option_spares(call, "output", input);
}

bool cli_spares_named_inputs(cli_call *call)
{
    for (size_t i = 0; i < CB_COUNT(inputs); i++)
        if (!cli_spares(call, cli_string(call, inputs[i])))
            return false;
    return call->operand_count == 0 || cli_spares(call, call->operands[0]);
}

bool cli_stdout_is_taken(const cli_call *call)
{
    const char *page = cli_string(call, "output");
    bool taken = false;
    for (size_t i = 0; i < CB_COUNT(outputs); i++)
        taken |= cb_is_stdout(cli_string(call, outputs[i]));
    return taken && (!page || cb_is_stdout(page));
}
