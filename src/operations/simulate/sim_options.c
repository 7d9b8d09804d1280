#include "operations/simulate/sim_options.h"

#include "base/array.h"
#include "base/quantity.h"
#include "network/find.h"
#include "operations/simulate/wire_options.h"
#include "witness/search.h"

#include <string.h>

#define DEFAULT_DURATION_NS (10 * CB_SECOND)
#define DEFAULT_BURST_NS (100 * CB_US)

enum { LEVEL_FRAME, LEVEL_BIT };

/* clang-format off */
#define CHANCE_OPTIONS \
    {"seed", CB_OPTION_INTEGER, "N", "The seed of the random numbers (default 1)", 0}, \
    {"phases", CB_OPTION_CHOICE, CB_PHASES_NAMES, \
     "When messages without an offset start: each at random, all at 0, or those of a node together", \
     0}, \
    {"stuffing", CB_OPTION_CHOICE, CB_LENGTHS_NAMES, \
     "The exact length of each payload, or the worst", 0}, \
    {"events", CB_OPTION_CHOICE, CB_EVENTS_NAMES, \
     "Event messages come every min_gap, or every 1 to 3 times that", 0}, \
    {"ber", CB_OPTION_NUMBER, "P", "Bit error rate, such as 1e-6", 0}, \
    {"fast-ber", CB_OPTION_NUMBER, "P", \
     "The bit error rate of data phases and overclocked zones (default: --ber)", 0}, \
    {"bursts", CB_OPTION_QUANTITY, "RATE", "Random bursts that destroy every frame, such as 2/s", \
     0}, \
    {"burst-length", CB_OPTION_TIME, "TIME", "The length of each burst (default 100us)", 0}, \
    {"failing", CB_OPTION_TEXT, "NODE[@TIME]", \
     "Every frame of this node is corrupt, from that time on", 0}, \
    {"babbling", CB_OPTION_TEXT, "NODE[@TIME]", \
     "This node repeats its most urgent frame without a pause", 0}, \
    {"no-receiver", CB_OPTION_FLAG, NULL, "Only the network's own nodes acknowledge frames", 0}
/* clang-format on */

const cb_option cb_chance_options[] = {CHANCE_OPTIONS, {0}};
const cb_option cb_simulation_options[] = {
    {"duration", CB_OPTION_TIME, "TIME", "Simulated time of each run (default 10s)", 0},
    {"runs", CB_OPTION_INTEGER, "N", "Independent runs, each with phases of its own (default 1)",
     0},
    {"jobs", CB_OPTION_INTEGER, "N", "Threads (default: one for each processor)", 'j'},
    {"level", CB_OPTION_CHOICE, "frame|bit", "Whole frames, or every controller bit by bit", 0},
    CHANCE_OPTIONS,
    {"witness", CB_OPTION_INPUT_FILE, "FILE", "Replay what `canbound witness --save` wrote", 0},
    {"histogram", CB_OPTION_TEXT, "MESSAGE", "Draw the distribution of its response times", 0},
    {"write-log", CB_OPTION_OUTPUT_FILE, "FILE",
     "Write the frames of the first run as a candump log", 0},
    {0},
};

static bool read_node_fault(cb_call *call, const cb_network *network, const char *option,
                            cb_node_fault *fault)
{
    if (!cb_option_text(call, option))
        return true;
    if (cb_option_nth_text(call, option, 1))
        return cb_fail(&call->error, CB_ERROR_INPUT, "--%s takes one node; give it once", option);
    char *name = cb_arena_string(&call->arena, cb_option_text(call, option));
    if (!name)
        return cb_fail_memory(&call->error);
    char *at = strrchr(name, '@');
    if (at)
        *at = '\0';
    cb_node_ref found = {0};
    if ((at && !cb_parse_time(at + 1, &fault->from_ns, &call->error)) ||
        !cb_find_any_node(network, name, &found, &call->error))
        return cb_fail_option(call, option);
    *fault = (cb_node_fault){true, found.bus, found.node, fault->from_ns};
    return true;
}

static bool read_faults(cb_call *call, const cb_network *network, cb_faults *faults)
{
    *faults = (cb_faults){
        .set_ber = cb_option_text(call, "ber") != NULL,
        .set_fast_ber = cb_option_text(call, "fast-ber") != NULL,
        .burst_ns = DEFAULT_BURST_NS,
        .no_receiver = cb_has_option(call, "no-receiver"),
    };
    return cb_option_fraction(call, "ber", &faults->ber) &&
           cb_option_fraction(call, "fast-ber", &faults->fast_ber) &&
           cb_option_rate(call, "bursts", &faults->bursts_per_s) &&
           (!cb_option_text(call, "burst-length") || cb_require_option(call, "bursts")) &&
           cb_option_positive_time(call, "burst-length", &faults->burst_ns) &&
           read_node_fault(call, network, "failing", &faults->failing) &&
           read_node_fault(call, network, "babbling", &faults->babbling);
}

/* A witness fixes all that these would draw by chance. */
static bool suits_witness(cb_call *call)
{
    static const char *const drawn[] = {"runs",   "phases",  "events",   "ber",        "fast-ber",
                                        "bursts", "failing", "babbling", "no-receiver"};
    bool bit_level = false;
    for (size_t i = 0; i < CB_COUNT(drawn); i++)
        if (cb_has_option(call, drawn[i]))
            return cb_fail(&call->error, CB_ERROR_INPUT,
                           "a witness leaves nothing to chance; run --witness without --%s",
                           drawn[i]);
    return cb_read_level(call, &bit_level) &&
           (!bit_level || cb_fail(&call->error, CB_ERROR_INPUT,
                                  "a witness is replayed at frame level, not at bit level"));
}

bool cb_read_sim_options(cb_call *call, const cb_network *network, cb_sim_options *options)
{
    *options = (cb_sim_options){.duration_ns = DEFAULT_DURATION_NS};
    uint32_t phases = CB_PHASES_RANDOM;
    const bool replays = cb_has_option(call, "witness");
    if (replays)
        options->duration_ns = cb_witness_options().duration_ns;
    uint32_t lengths = replays ? CB_LENGTHS_WORST : CB_LENGTHS_PAYLOAD;
    uint32_t events = CB_EVENTS_FASTEST;
    if (!cb_option_positive_time(call, "duration", &options->duration_ns) ||
        !cb_option_seed(call, &options->seed) || !cb_option_choice(call, "phases", &phases) ||
        !cb_option_choice(call, "stuffing", &lengths) || !cb_option_choice(call, "events", &events))
        return false;
    options->phases = (cb_phases)phases;
    options->lengths = (cb_lengths)lengths;
    options->events = (cb_events)events;
    return (!replays || suits_witness(call)) && read_faults(call, network, &options->faults);
}

bool cb_read_level(cb_call *call, bool *bit_level)
{
    const char *wire_option = cb_wire_option_given(call);
    uint32_t level = wire_option ? LEVEL_BIT : LEVEL_FRAME;
    if (!cb_option_choice(call, "level", &level))
        return false;
    *bit_level = level == LEVEL_BIT;
    return *bit_level || !wire_option ||
           cb_fail(&call->error, CB_ERROR_INPUT, "--%s needs --level bit, not --level frame",
                   wire_option);
}
