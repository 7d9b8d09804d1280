#include "operations/common/analysis_options.h"
#include "operations/common/noise_options.h"
#include "operations/reliability/reliability_page.h"

static const cb_option options[] = {
    {"distribution", CB_OPTION_TEXT, "MESSAGE",
     "Show the chance of each of this message's response times", 0},
    {"stuffing", CB_OPTION_CHOICE, "worst|by-id",
     "Assume the most stuff bits everywhere, or count those of each header exactly", 0},
    {"use-offsets", CB_OPTION_FLAG, NULL, "Use offsets even where no deadline needs them; slower",
     0},
    {"crash-rate", CB_OPTION_QUANTITY, "RATE",
     "How often a sender crashes, for omissions (default: 1e-3/h)", 0},
    {"retransmit-time", CB_OPTION_TIME, "TIME",
     "How long it needs to send a frame again (default: 5ms)", 0},
    {0},
};

static bool read_options(cb_call *call, cb_reliability_options *out)
{
    uint32_t by_id = 0;
    *out = (cb_reliability_options){.crashes = cb_default_crashes(),
                                    .use_offsets = cb_has_option(call, "use-offsets")};
    if (!cb_option_choice(call, "stuffing", &by_id))
        return false;
    out->stuffing_by_id = by_id;
    return cb_read_noise(call, &out->noise, &out->failure_rate_per_s) &&
           cb_option_rate(call, "crash-rate", &out->crashes.per_s) &&
           cb_option_time(call, "retransmit-time", &out->crashes.retransmit_ns);
}

static cb_verdict report(cb_call *call, const cb_network *network,
                         const cb_reliability_options *wanted)
{
    const char *name = cb_option_text(call, "distribution");
    cb_message_ref shown;
    if (name && !cb_find_message(network, name, &shown, &call->error)) {
        cb_fail_option(call, "distribution");
        return CB_VERDICT_NONE;
    }
    cb_begin_activity(&call->caller, "Working out the odds");
    cb_reliability *reliability = cb_assess_reliability(network, wanted, &call->error);
    if (!reliability)
        return CB_VERDICT_NONE;
    const char *repeat = cb_repeat_arguments(
        call, (const cb_option *const[]){options, cb_random_error_options, cb_network_options,
                                         cb_traffic_options, NULL});
    const cb_verdict status =
        cb_conclude(call, cb_reliability_page(reliability, name ? &shown : NULL, repeat),
                    cb_verdict_from_status(reliability->verdict));
    cb_reliability_free(reliability);
    return status;
}

static cb_verdict run(cb_call *call)
{
    cb_reliability_options wanted;
    cb_network *network =
        read_options(call, &wanted) ? cb_open_assumed_network(call, call->operands[0]) : NULL;
    if (network)
        wanted.unjudged = cb_hidden_buses(network);
    const cb_verdict status = network ? report(call, network, &wanted) : CB_VERDICT_NONE;
    cb_network_free(network);
    return status;
}

const cb_operation cb_reliability_operation = {
    .name = "reliability",
    .topic = CB_TOPIC_RELIABILITY,
    .summary = "How often random errors make a message late or lose it",
    .operands = "NETWORK",
    .least_operands = 1,
    .most_operands = 1,
    .description = "Bounds each message's chance of missing its deadline and its misses in an "
                   "hour, and gives each bus's inaccessibility and inconsistent deliveries. Exits "
                   "1 if a target is missed or a chance has no bound below 1, and 3 if a figure "
                   "rests on an untimed message.",
    .example = "canbound reliability car.dbc --bitrate 500k --error-rate 30/s\n"
               "canbound reliability car.yaml --ber 1e-7 --failure-rate 1e-9/h\n"
               "canbound reliability car.yaml --ber 1e-7 --distribution BrakeCommand",
    .options = {cb_random_error_options, options, cb_network_options, cb_traffic_options,
                cb_page_options},
    .run = run,
};
