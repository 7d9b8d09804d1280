#include "operations/simulate/wire_options.h"

#include "sim/wire/settings_text.h"

const cb_option cb_wire_options[] = {
    {"write-vcd", CB_OPTION_OUTPUT_FILE, "FILE",
     "Write the wire and each node's TX, stage and counters", 0},
    {"bus-length", CB_OPTION_QUANTITY, "DISTANCE", "Spread the nodes over a cable this long", 0},
    {"cable-delay", CB_OPTION_TIME, "TIME", "The delay of each metre of cable (default 5ns)", 0},
    {"transceiver-delay", CB_OPTION_TIME, "TIME", "From TX to RX of each node (default 0)", 0},
    {"sample-point", CB_OPTION_LIST, "[NODE=]PERCENT", "The sample point of all nodes, or of one",
     0},
    {"data-sample-point", CB_OPTION_QUANTITY, "PERCENT",
     "The sample point in an FD data phase or an overclocked zone", 0},
    {"wrong-rate", CB_OPTION_LIST, "NODE=RATE", "Run a node at another bit rate", 0},
    {"flip", CB_OPTION_LIST, "FIELD:BIT[,...]",
     "Invert a bit, as in eof:6,seen-by=N,sender=N,from=3,count=all", 0},
    {"stuck", CB_OPTION_LIST, "LEVEL[,...]",
     "Hold the line, as in dominant,from=1ms,for=2ms,seen-by=N", 0},
    {"local-ber", CB_OPTION_NUMBER, "P", "The rate of bit errors that only one node sees", 0},
    {"share", CB_OPTION_FLAG, NULL, "Add a SHARE node, which repairs inconsistent omissions", 0},
    {"standard-node", CB_OPTION_FLAG, NULL,
     "Add a receiver without overclocking or fixed-length frames", 0},
    {0},
};

const char *cb_wire_option_given(const cb_call *call)
{
    for (const cb_option *option = cb_wire_options; option->name; option++)
        if (cb_has_option(call, option->name))
            return option->name;
    return NULL;
}

static bool read_repeated(cb_call *call, const char *name, cb_settings_parser *parse,
                          cb_wire_settings *settings)
{
    const char *text = NULL;
    for (size_t i = 0; (text = cb_option_nth_text(call, name, i)); i++)
        if (!parse(text, settings, &call->arena, &call->error))
            return cb_fail_option(call, name);
    return true;
}

static bool read_settings(cb_call *call, cb_wire_settings *settings)
{
    settings->share = cb_has_option(call, "share");
    settings->standard_node = cb_has_option(call, "standard-node");
    return read_repeated(call, "bus-length", cb_parse_bus_length, settings) &&
           read_repeated(call, "cable-delay", cb_parse_cable_delay, settings) &&
           read_repeated(call, "transceiver-delay", cb_parse_transceiver_delay, settings) &&
           read_repeated(call, "sample-point", cb_parse_sample_point, settings) &&
           read_repeated(call, "data-sample-point", cb_parse_fast_sample_point, settings) &&
           read_repeated(call, "wrong-rate", cb_parse_wrong_rate, settings) &&
           read_repeated(call, "flip", cb_parse_flip, settings) &&
           read_repeated(call, "stuck", cb_parse_stuck, settings) &&
           cb_option_fraction(call, "local-ber", &settings->local_ber);
}

cb_bit_runs *cb_open_wire(cb_call *call, const cb_plan *plan)
{
    cb_wire_settings settings = {0};
    if (!read_settings(call, &settings))
        return NULL;
    for (uint32_t i = 0; i < plan->bus_count; i++)
        if (plan->buses[i].bus->errors.failed_nodes > 0)
            cb_warn(call,
                    "bus %s: the bit level needs to know which node fails, so it leaves out "
                    "failed_nodes; name one with --failing",
                    plan->buses[i].bus->name);
    return cb_bit_runs_new(plan, &settings, cb_option_text(call, "write-vcd"), &call->error);
}
