#include "cli/analysis_options.h"
#include "cli/noise_options.h"
#include "report/reliability_page.h"

static const cli_option options[] = {
    {"distribution", "MESSAGE", "Show the chance of each of this message's response times", 0},
    {"stuffing", "worst|by-id", "Allow for the most stuff bits, or stuff each header exactly", 0},
    {"use-offsets", NULL, "Use offsets even where no deadline needs them; slower", 0},
    {"crash-rate", "RATE", "How often a sender crashes, for omissions (default: 1e-3/h)", 0},
    {"retransmit-time", "TIME", "How long it needs to send a frame again (default: 5ms)", 0},
    {0},
};

static bool read_options(cli_call *call, cb_reliability_options *out)
{
    uint32_t by_id = 0;
    *out = (cb_reliability_options){.crashes = cb_default_crashes(),
                                    .use_offsets = cli_flag(call, "use-offsets")};
    if (!cli_choice(call, "stuffing", &by_id))
        return false;
    out->stuffing_by_id = by_id;
    return cli_noise(call, &out->noise, &out->failure_rate_per_s) &&
           cli_rate(call, "crash-rate", &out->crashes.per_s) &&
           cli_time(call, "retransmit-time", &out->crashes.retransmit_ns);
}

static cli_status report(cli_call *call, const cb_network *network,
                         const cb_reliability_options *wanted)
{
    const char *name = cli_string(call, "distribution");
    cb_message_ref shown;
    if (name && !cb_find_message(network, name, &shown, &call->error)) {
        cli_bad_option(call, "distribution");
        return CLI_BAD_INPUT;
    }
    cb_reliability *reliability = cb_assess_reliability(network, wanted, &call->error);
    if (!reliability)
        return CLI_BAD_INPUT;
    const char *repeat = cli_repeat(call, (const cli_option *const[]){options, cli_noise_options,
                                                                      cli_network_options,
                                                                      cli_traffic_options, NULL});
    const cli_status status =
        cli_print(call, cb_reliability_page(reliability, name ? &shown : NULL, repeat),
                  cli_verdict(reliability->verdict));
    cb_reliability_free(reliability);
    return status;
}

static cli_status run(cli_call *call)
{
    cb_reliability_options wanted;
    cb_network *network =
        read_options(call, &wanted) ? cli_load_network(call, call->operands[0]) : NULL;
    const cli_status status = network ? report(call, network, &wanted) : CLI_BAD_INPUT;
    cb_network_free(network);
    return status;
}

const cli_command cli_command_reliability = {
    .name = "reliability",
    .topic = CLI_RELIABILITY,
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
    .options = {cli_noise_options, options, cli_network_options, cli_traffic_options,
                cli_page_options},
    .run = run,
};
