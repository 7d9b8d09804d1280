#include "base/output.h"
#include "cli/analysis_options.h"
#include "cli/noise_options.h"
#include "formats/network/write.h"
#include "report/schedule_page.h"

#include <string.h>
#include <strings.h>

static const cli_option options[] = {
    {"output", "FILE", "Write the network with its windows to this YAML file", 'o'},
    {"sync", "TIME", "How often all clocks are aligned (default: the bus's sync, or 100ms)", 0},
    {"drift", "PPM", "The clock error of nodes without a drift, such as 100ppm", 0},
    {0},
};

static bool holds_windows(const char *path)
{
    const char *suffix = strrchr(path, '.');
    return cb_is_stdout(path) ||
           (suffix && (!strcasecmp(suffix, ".yaml") || !strcasecmp(suffix, ".yml")));
}

static bool read_options(cli_call *call, cb_schedule_options *out)
{
    const char *drift = cli_string(call, "drift"), *path = cli_string(call, "output");
    *out = (cb_schedule_options){0};
    if (path && !holds_windows(path))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "-o: %s cannot hold windows; name a file that ends in .yaml", path);
    if (drift && !cb_parse_drift(drift, &out->drift_ppb, &call->error))
        return cli_bad_option(call, "drift");
    return cli_noise(call, &out->noise, &out->failure_rate_per_s) &&
           cli_positive_time(call, "sync", &out->sync_ns);
}

static cli_status finish(cli_call *call, const cb_schedule *schedule)
{
    const char *path = cli_string(call, "output");
    if (schedule->misfit_count)
        return cli_print(call, cb_schedule_page(schedule, NULL), CLI_FAILED);
    if (path && !cb_network_write(schedule->network, path, NULL, &call->error))
        return CLI_BAD_INPUT;
    const cli_status status = cli_verdict(schedule->bounds->verdict);
    if (cb_is_stdout(path))
        return status;
    return cli_print(call, cb_schedule_page(schedule, path), status);
}

static cli_status run(cli_call *call)
{
    cb_schedule_options wanted;
    cb_network *network =
        read_options(call, &wanted) ? cli_load_network(call, call->operands[0]) : NULL;
    cb_schedule *schedule = network ? cb_make_schedule(network, &wanted, &call->error) : NULL;
    const cli_status status = schedule ? finish(call, schedule) : CLI_BAD_INPUT;
    cb_schedule_free(schedule);
    cb_network_free(network);
    return status;
}

const cli_command cli_command_schedule = {
    .name = "schedule",
    .topic = CLI_RELIABILITY,
    .summary = "A TDMA table of windows that meet failure-rate targets",
    .operands = "NETWORK",
    .least_operands = 1,
    .most_operands = 1,
    .description = "Gives each cyclic message a transmission window that is long enough for its "
                   "failure_rate, ends by its deadline, and never meets another, drift included. "
                   "Exits 1, and writes nothing, if a message does not fit, and 3 if the table "
                   "leaves a deadline unproven.",
    .example = "canbound schedule car.yaml -o table.yaml\n"
               "canbound schedule car.dbc --bitrate 1M --periodic-only --ber 1e-7 "
               "--failure-rate 1e-9/h -o table.yaml",
    .options = {options, cli_noise_options, cli_network_options, cli_traffic_options,
                cli_format_options},
    .run = run,
};
