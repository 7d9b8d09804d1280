#include "operations/common/network_options.h"
#include "operations/show/show_page.h"

static cb_verdict run(cb_call *call)
{
    cb_network *network = cb_open_assumed_network(call, call->operands[0]);
    if (!network)
        return CB_VERDICT_NONE;
    const cb_verdict status = cb_conclude(call, cb_show_page(network), CB_VERDICT_PASSED);
    cb_network_free(network);
    return status;
}

const cb_operation cb_show_operation = {
    .name = "show",
    .topic = CB_TOPIC_DESIGN,
    .summary = "What was understood of a network file",
    .operands = "NETWORK",
    .least_operands = 1,
    .most_operands = 1,
    .description =
        "Lists the buses, messages, nodes and routes of a YAML, DBC, KCD, SYM, ARXML, EDS, DCF, "
        "CSV or xlsx file, most urgent message first. It needs no bit rate.",
    .example = "canbound show car.dbc\n"
               "canbound show matrix.xlsx --id-base hex --format json",
    .options = {cb_network_options, cb_traffic_options, cb_page_options},
    .run = run,
};
