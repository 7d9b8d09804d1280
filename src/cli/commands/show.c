#include "cli/network_options.h"
#include "report/show_page.h"

static cli_status run(cli_call *call)
{
    cb_network *network = cli_load_network(call, call->operands[0]);
    if (!network)
        return CLI_BAD_INPUT;
    const cli_status status = cli_print(call, cb_show_page(network), CLI_DONE);
    cb_network_free(network);
    return status;
}

const cli_command cli_command_show = {
    .name = "show",
    .topic = CLI_DESIGN,
    .summary = "What was understood of a network file",
    .operands = "NETWORK",
    .least_operands = 1,
    .most_operands = 1,
    .description = "Lists the buses, messages, nodes and routes of a YAML, DBC, KCD, SYM, ARXML, "
                   "CSV or xlsx file, most urgent message first. It needs no bit rate.",
    .example = "canbound show car.dbc\n"
               "canbound show matrix.xlsx --id-base hex --format json",
    .options = {cli_network_options, cli_traffic_options, cli_page_options},
    .run = run,
};
