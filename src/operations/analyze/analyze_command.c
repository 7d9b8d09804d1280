#include "operations/analyze/analyze_page.h"
#include "operations/analyze/chain_page.h"
#include "operations/analyze/changes_page.h"
#include "operations/analyze/explain_page.h"
#include "operations/common/analysis_options.h"
#include "witness/confirm.h"

static const cb_option options[] = {
    {"explain", CB_OPTION_TEXT, "MESSAGE",
     "Show what makes up the bound of this message or chain; a name, BUS/NAME or an id in hex", 0},
    {"against", CB_OPTION_INPUT_FILE, "OLD",
     "Show what has changed since this version of the network", 0},
    {0},
};

/* The exit status is the whole network's, so the page says when that is worse than `own`. */
static cb_verdict conclude_explanation(cb_call *call, cb_page *page, const cb_bounds *bounds,
                                       cb_status own)
{
    if (own != CB_STATUS_MISSED && bounds->verdict == CB_STATUS_MISSED)
        cb_page_hint(page, "A miss elsewhere", "canbound analyze %s", cb_repeat_analysis(call));
    else if (own == CB_STATUS_MET && bounds->verdict == CB_STATUS_UNPROVEN)
        cb_page_hint(page, "Unproven elsewhere", "canbound analyze %s", cb_repeat_analysis(call));
    return cb_conclude(call, page, cb_verdict_from_status(bounds->verdict));
}

static cb_verdict explain(cb_call *call, cb_bounds *bounds, const char *name)
{
    cb_message_ref ref;
    uint32_t chain;
    if (!cb_find_chain_or_message(bounds->network, name, &chain, &ref, &call->error))
        return CB_VERDICT_NONE;
    if (chain != CB_NONE)
        return conclude_explanation(call, cb_chain_page(bounds, chain, cb_repeat_network(call)),
                                    bounds, bounds->chains[chain].status);
    if (!cb_confirm_miss(bounds, ref, &call->error))
        return CB_VERDICT_NONE;
    cb_explanation explanation;
    cb_verdict status = CB_VERDICT_NONE;
    const char *repeat = cb_repeat_network(call);
    if (cb_explain(bounds, ref, &explanation, &call->error))
        status = conclude_explanation(call, cb_explain_page(bounds, &explanation, repeat), bounds,
                                      bounds->buses[ref.bus].messages[ref.message].status);
    cb_explanation_free(&explanation);
    return status;
}

static cb_verdict compare(cb_call *call, const cb_bounds *bounds, const char *path)
{
    if (cb_has_option(call, "explain"))
        cb_error_set(&call->error, CB_ERROR_INPUT, "give either --against or --explain");
    cb_network *network = call->error.code ? NULL : cb_open_assumed_network(call, path);
    cb_setup setup = bounds->setup;
    if (network)
        setup.unjudged = cb_hidden_buses(network);
    cb_bounds *old = network ? cb_analyze_with(network, &setup, &call->error) : NULL;
    const cb_verdict status = old ? cb_conclude(call, cb_against_page(old, bounds),
                                                cb_verdict_from_status(bounds->verdict))
                                  : CB_VERDICT_NONE;
    cb_bounds_free(old);
    cb_network_free(network);
    return status;
}

static cb_verdict run(cb_call *call)
{
    cb_setup setup;
    cb_network *network =
        cb_read_setup(call, &setup) ? cb_open_assumed_network(call, call->operands[0]) : NULL;
    if (network)
        setup.unjudged = cb_hidden_buses(network);
    cb_bounds *bounds = network ? cb_analyze_and_confirm(network, &setup, &call->error) : NULL;
    cb_verdict status = CB_VERDICT_NONE;
    if (bounds && cb_has_option(call, "against"))
        status = compare(call, bounds, cb_option_text(call, "against"));
    else if (bounds && cb_has_option(call, "explain"))
        status = explain(call, bounds, cb_option_text(call, "explain"));
    else if (bounds)
        status = cb_conclude(call, cb_analyze_page(bounds, cb_repeat_analysis(call)),
                             cb_verdict_from_status(bounds->verdict));
    cb_bounds_free(bounds);
    cb_network_free(network);
    return status;
}

const cb_operation cb_analyze_operation = {
    .name = "analyze",
    .topic = CB_TOPIC_DESIGN,
    .summary = "Load and worst-case response times",
    .operands = "NETWORK",
    .least_operands = 1,
    .most_operands = 1,
    .description =
        "Bounds the time from each message's event to the end of its frame, for the "
        "drivers, offsets, routes and errors that the network has, and the latency of its chains. "
        "A short replay tells "
        "whether a bound past its deadline is a real miss. Exits 1 if there is such a bound, "
        "and 3 if there is none but something is unproven.",
    .example =
        "canbound analyze car.dbc --bitrate 500k\n"
        "canbound analyze car.dbc --bitrate 500k --controller sja1000/linux --errors 1/100ms\n"
        "canbound analyze car.yaml --explain BrakeCommand\n"
        "canbound analyze car.yaml --against old.yaml --format markdown",
    .options = {options, cb_network_options, cb_traffic_options, cb_error_options,
                cb_analysis_options, cb_page_options},
    .run = run,
};
