#include "cli/analysis_options.h"
#include "report/analyze_page.h"
#include "report/changes_page.h"
#include "report/explain_page.h"

static const cli_option options[] = {
    {"explain", "MESSAGE", "Take this message's bound apart; a name, BUS/NAME or an id in hex", 0},
    {"against", "OLD", "Show what has changed since this version of the network", 0},
    {0},
};

static cli_status explain(cli_call *call, const cb_bounds *bounds, const char *name)
{
    cb_message_ref ref;
    if (!cb_find_message(bounds->network, name, &ref, &call->error))
        return CLI_BAD_INPUT;
    cb_explanation explanation;
    cli_status status = CLI_BAD_INPUT;
    const char *repeat = cli_repeat_network(call);
    if (cb_explain(bounds, ref, &explanation, &call->error))
        status = cli_print(call, cb_explain_page(bounds, &explanation, repeat),
                           cli_verdict(bounds->verdict));
    cb_explanation_free(&explanation);
    return status;
}

static cli_status compare(cli_call *call, const cb_bounds *bounds, const char *path)
{
    if (cli_flag(call, "explain"))
        cb_error_set(&call->error, CB_ERROR_INPUT, "give either --against or --explain");
    cb_network *network = call->error.code ? NULL : cli_load_network(call, path);
    cb_bounds *old = network ? cb_analyze_with(network, &bounds->setup, &call->error) : NULL;
    const cli_status status =
        old ? cli_print(call, cb_against_page(old, bounds), cli_verdict(bounds->verdict))
            : CLI_BAD_INPUT;
    cb_bounds_free(old);
    cb_network_free(network);
    return status;
}

static cli_status run(cli_call *call)
{
    cb_setup setup;
    cb_network *network =
        cli_setup(call, &setup) ? cli_load_network(call, call->operands[0]) : NULL;
    cb_bounds *bounds = network ? cb_analyze_with(network, &setup, &call->error) : NULL;
    cli_status status = CLI_BAD_INPUT;
    if (bounds && cli_flag(call, "against"))
        status = compare(call, bounds, cli_string(call, "against"));
    else if (bounds && cli_flag(call, "explain"))
        status = explain(call, bounds, cli_string(call, "explain"));
    else if (bounds)
        status = cli_print(call, cb_analyze_page(bounds, cli_repeat_analysis(call)),
                           cli_verdict(bounds->verdict));
    cb_bounds_free(bounds);
    cb_network_free(network);
    return status;
}

const cli_command cli_command_analyze = {
    .name = "analyze",
    .topic = CLI_DESIGN,
    .summary = "Load and worst-case response times",
    .operands = "NETWORK",
    .least_operands = 1,
    .most_operands = 1,
    .description = "Bounds the time from each message's event to the end of its frame, for the "
                   "drivers, offsets, routes and errors that the network has. Exits 1 if a "
                   "deadline can be missed, and 3 if none can but something is unproven.",
    .example =
        "canbound analyze car.dbc --bitrate 500k\n"
        "canbound analyze car.dbc --bitrate 500k --controller sja1000/linux --errors 1/100ms\n"
        "canbound analyze car.yaml --explain BrakeCommand\n"
        "canbound analyze car.yaml --against old.yaml --format markdown",
    .options = {options, cli_network_options, cli_traffic_options, cli_error_options,
                cli_analysis_options, cli_page_options},
    .run = run,
};
