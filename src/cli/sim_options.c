#include "cli/sim_options.h"

#include "base/array.h"
#include "base/quantity.h"
#include "cli/wire_options.h"
#include "network/find.h"
#include "witness/search.h"

#include <string.h>

#define DEFAULT_DURATION_NS (10 * CB_SECOND)
#define DEFAULT_BURST_NS (100 * CB_US)

enum { LEVEL_FRAME, LEVEL_BIT };

const cli_option cli_sim_options[] = {
    {"duration", "TIME", "Simulated time of each run (default 10s)", 0},
    {"runs", "N", "Independent runs, each with phases of its own (default 1)", 0},
    {"seed", "N", "Fixes every random draw (default 1)", 0},
    {"jobs", "N", "Threads (default: one for each processor)", 'j'},
    {"phases", CB_PHASES_NAMES, "Of node clocks, and of messages without an offset", 0},
    {"stuffing", CB_LENGTHS_NAMES, "The exact length of each payload, or the worst", 0},
    {"events", CB_EVENTS_NAMES, "Event messages come every min_gap, or every 1 to 3 times that", 0},
    {"level", "frame|bit", "Whole frames, or every controller bit by bit", 0},
    {"ber", "P", "Bit error rate, such as 1e-6", 0},
    {"fast-ber", "P", "That of data phases and overclocked zones (default: --ber)", 0},
    {"bursts", "RATE", "Random bursts that destroy every frame, such as 2/s", 0},
    {"burst-length", "TIME", "Of each burst (default 100us)", 0},
    {"failing", "NODE[@TIME]", "Every frame of this node is corrupt, from that time on", 0},
    {"babbling", "NODE[@TIME]", "This node repeats its most urgent frame without a pause", 0},
    {"no-receiver", NULL, "Only the network's own nodes acknowledge frames", 0},
    {"witness", "FILE", "Replay what `canbound witness --save` wrote", 0},
    {"histogram", "MESSAGE", "Draw the distribution of its response times", 0},
    {"write-log", "FILE", "Write the frames of the first run as a candump log", 0},
    {0},
};

static bool read_node_fault(cli_call *call, const cb_network *network, const char *option,
                            cb_node_fault *fault)
{
    if (!cli_string(call, option))
        return true;
    if (cli_nth_string(call, option, 1))
        return cb_fail(&call->error, CB_ERROR_INPUT, "--%s takes one node; give it once", option);
    char *name = cb_arena_string(&call->arena, cli_string(call, option));
    if (!name)
        return cb_fail_memory(&call->error);
    char *at = strrchr(name, '@');
    if (at)
        *at = '\0';
    cb_node_ref found = {0};
    if ((at && !cb_parse_time(at + 1, &fault->from_ns, &call->error)) ||
        !cb_find_any_node(network, name, &found, &call->error))
        return cli_bad_option(call, option);
    *fault = (cb_node_fault){true, found.bus, found.node, fault->from_ns};
    return true;
}

static bool read_faults(cli_call *call, const cb_network *network, cb_faults *faults)
{
    *faults = (cb_faults){
        .set_ber = cli_string(call, "ber") != NULL,
        .set_fast_ber = cli_string(call, "fast-ber") != NULL,
        .burst_ns = DEFAULT_BURST_NS,
        .no_receiver = cli_flag(call, "no-receiver"),
    };
    return cli_fraction(call, "ber", &faults->ber) &&
           cli_fraction(call, "fast-ber", &faults->fast_ber) &&
           cli_rate(call, "bursts", &faults->bursts_per_s) &&
           (!cli_string(call, "burst-length") || cli_require(call, "bursts")) &&
           cli_positive_time(call, "burst-length", &faults->burst_ns) &&
           read_node_fault(call, network, "failing", &faults->failing) &&
           read_node_fault(call, network, "babbling", &faults->babbling);
}

/* A witness fixes all that these would draw by chance. */
static bool suits_witness(cli_call *call)
{
    static const char *const drawn[] = {"runs",   "phases",  "events",   "ber",        "fast-ber",
                                        "bursts", "failing", "babbling", "no-receiver"};
    bool bit_level = false;
    for (size_t i = 0; i < CB_COUNT(drawn); i++)
        if (cli_flag(call, drawn[i]))
            return cb_fail(&call->error, CB_ERROR_INPUT,
                           "a witness leaves nothing to chance; run --witness without --%s",
                           drawn[i]);
    return cli_read_level(call, &bit_level) &&
           (!bit_level || cb_fail(&call->error, CB_ERROR_INPUT,
                                  "a witness is replayed at frame level, not at bit level"));
}

bool cli_read_sim_options(cli_call *call, const cb_network *network, cb_sim_options *options)
{
    *options = (cb_sim_options){.duration_ns = DEFAULT_DURATION_NS};
    uint32_t phases = CB_PHASES_RANDOM;
    const bool replays = cli_flag(call, "witness");
    if (replays)
        options->duration_ns = cb_witness_options().duration_ns;
    uint32_t lengths = replays ? CB_LENGTHS_WORST : CB_LENGTHS_PAYLOAD;
    uint32_t events = CB_EVENTS_FASTEST;
    if (!cli_positive_time(call, "duration", &options->duration_ns) ||
        !cli_seed(call, &options->seed) || !cli_choice(call, "phases", &phases) ||
        !cli_choice(call, "stuffing", &lengths) || !cli_choice(call, "events", &events))
        return false;
    options->phases = (cb_phases)phases;
    options->lengths = (cb_lengths)lengths;
    options->events = (cb_events)events;
    return (!replays || suits_witness(call)) && read_faults(call, network, &options->faults);
}

bool cli_read_level(cli_call *call, bool *bit_level)
{
    const char *wire_option = cli_wire_option_given(call);
    uint32_t level = wire_option ? LEVEL_BIT : LEVEL_FRAME;
    if (!cli_choice(call, "level", &level))
        return false;
    *bit_level = level == LEVEL_BIT;
    return *bit_level || !wire_option ||
           cb_fail(&call->error, CB_ERROR_INPUT, "--%s needs --level bit, not --level frame",
                   wire_option);
}
