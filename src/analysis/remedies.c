#include "analysis/remedies.h"

#include "analysis/error_counts.h"
#include "analysis/losses.h"
#include "base/quantity.h"
#include "base/text.h"
#include "network/presets.h"
#include "network/transports.h"

#include <inttypes.h>

/* A node that can lose frames, and where the words about it go. */
typedef struct lossy_node {
    cb_arena *arena;
    const cb_bus *bus;
    const cb_node *node;
    const cb_node_bound *bound;
    const cb_driver_settings *settings;
} lossy_node;

/* Offsets part cyclic messages, but not replies, event messages or the packets of one message. */
static bool offsets_can_help(const lossy_node *self)
{
    size_t cyclic = 0;
    for (const cb_message *each = self->bus->messages;
         each < self->bus->messages + self->bus->message_count; each++) {
        if (each->node == CB_NONE || &self->bus->nodes[each->node] != self->node)
            continue;
        if (cb_message_packets(each) > self->bound->overflow.buffers && !cb_framing_of(each).paced)
            return false;
        cyclic += each->period_ns && each->route == CB_NONE && each->task == CB_NONE;
    }
    return cyclic > (size_t)(self->bound->overflow.frames - self->bound->overflow.buffers);
}

static void add_queue(const lossy_node *self, cb_remedy *out)
{
    const cb_overflow *overflow = &self->bound->overflow;
    out->depth = overflow->depth_needed;
    out->problem = cb_arena_printf(self->arena,
                                   "%s can have %" PRId64 " frames waiting, but has %" PRIu32
                                   " buffer%s and no queue, so it refuses the rest.",
                                   self->node->name, overflow->frames, overflow->buffers,
                                   cb_plural(overflow->buffers));
    const char *other_way =
        offsets_can_help(self)
            ? cb_arena_printf(self->arena,
                              ", or send these in %" PRId64 " groups and give each an `offset`",
                              cb_ceil_div(overflow->frames, overflow->buffers))
            : "";
    out->action = cb_arena_printf(self->arena,
                                  "Add a queue of %" PRId64 " to its firmware and `depth: %" PRId64
                                  "` to the node%s.",
                                  out->depth, out->depth, other_way ? other_way : "");
}

/* A driver's own setting is sized for all the frames, since a real driver need not have moved the
 * first into a buffer when the last is queued. */
static void lengthen_queue(const lossy_node *self, cb_remedy *out)
{
    const cb_overflow *overflow = &self->bound->overflow;
    const char *setting = self->settings->queue_length;
    out->depth = setting ? overflow->frames : overflow->depth_needed;
    while (self->settings->lengths_are_powers_of_two && (out->depth & (out->depth - 1)))
        out->depth += out->depth & -out->depth;
    out->problem = cb_arena_printf(
        self->arena,
        "%s can have %" PRId64 " frames waiting, and its queue of %" PRIu32 " then refuses some.",
        self->node->name, overflow->frames, self->node->driver.depth);
    out->action = cb_arena_printf(
        self->arena, "Set %s to %" PRId64 ", and give the node `depth: %" PRId64 "`.",
        setting ? setting : "the length of its queue", out->depth, out->depth);
}

static void cure_overflow(const lossy_node *self, cb_remedy *out)
{
    if (self->bound->overflow.frames == CB_UNBOUNDED) {
        out->problem = cb_arena_printf(
            self->arena, "%s refuses frames when it is full, and any number can pile up in it.",
            self->node->name);
        out->action = "No queue is long enough: first give its messages a bound, with less "
                      "traffic or a higher bit rate.";
    } else if (self->node->driver.depth == CB_NO_QUEUE) {
        add_queue(self, out);
    } else {
        lengthen_queue(self, out);
    }
}

static void cure_single_shot(const lossy_node *self, cb_remedy *out)
{
    const bool whole_node = self->node->driver.single_shot;
    out->problem = cb_arena_printf(self->arena, "%s drops a %sframe that %s.", self->node->name,
                                   whole_node ? "" : "single-shot ",
                                   out->loss.cause == CB_CAUSE_SINGLE_SHOT ? "an error hits"
                                                                           : "loses arbitration");
    const char *setting = self->settings->retransmission;
    out->action =
        whole_node
            ? cb_arena_printf(self->arena, "Enable %s, and give the node `retransmit: true`.",
                              setting ? setting : "automatic retransmission")
            : "Let it send these again, and take `retransmit: false` from the messages.";
}

static void cure_overwriting(const lossy_node *self, cb_remedy *out)
{
    out->problem = cb_arena_printf(
        self->arena, "%s overwrites a waiting frame when the next of its message is queued.",
        self->node->name);
    out->action = "Send each either cyclically or on events, and further apart than its worst "
                  "case; or queue every "
                  "instance and give the node `overwrite: false`.";
}

static void cure_reordering(const lossy_node *self, cb_remedy *out)
{
    out->problem = cb_arena_printf(self->arena,
                                   "%s picks a buffer by its number, so the packets of a long "
                                   "message can go out in the wrong order.",
                                   self->node->name);
    out->action = "Send from one buffer only, behind a queue, and give the node `queue: fifo` and "
                  "`buffers: 1`.";
}

static const char *when_the_count_stays_low(const lossy_node *self)
{
    const cb_bus_errors *errors = &self->bus->errors;
    const int64_t interval_ns = cb_least_error_interval_ns(self->bus, self->bound);
    if (errors->failed_nodes)
        return "Any node can be the one that fails, so a proof needs `failed_nodes: 0`.";
    if (interval_ns > errors->per_ns)
        return cb_arena_printf(self->arena,
                               "Its error count stays low only with at most %" PRIu32
                               " error%s in %s, as each takes 8 good frames to undo.",
                               errors->count, cb_plural(errors->count),
                               cb_time_label(interval_ns).text);
    return interval_ns ? "A proof needs fewer errors in a row: 16 make a sender error-passive."
                       : "Each error takes 8 good frames to undo, and only cyclic frames that "
                         "cannot be lost are sure to come.";
}

static void cure_error_state(const lossy_node *self, cb_remedy *out)
{
    const bool for_good = out->loss.cause == CB_CAUSE_BUS_OFF;
    const char *proof = when_the_count_stays_low(self);
    out->problem =
        cb_arena_printf(self->arena, "If the assumed errors all hit %s, it %s.", self->node->name,
                        for_good ? "goes bus-off and stays off"
                        : self->bound->may_go_bus_off
                            ? "goes bus-off, and its frames wait for the recovery"
                            : "turns error-passive, and lets less urgent frames go first");
    const char *restart = self->settings->recovery;
    out->action = !for_good || !proof
                      ? proof
                      : cb_arena_printf(self->arena, "%s, and give the node `recover: true`. %s",
                                        restart ? restart : "Restart it after bus-off", proof);
}

cb_remedy cb_remedy_for(cb_arena *arena, const cb_bounds *bounds, cb_loss loss)
{
    static const cb_driver_settings unknown = {0};
    static const cb_node nobody = {.name = "A sender"};
    cb_remedy remedy = {.loss = loss};
    const cb_bus *bus = &bounds->network->buses[loss.bus];
    if (!(cb_doubt(loss.cause) & CB_DOUBTS_WITH_REMEDY))
        return remedy;
    const cb_node *node = loss.node == CB_NONE ? &nobody : &bus->nodes[loss.node];
    const cb_preset *preset = node->controller ? cb_preset_find(node->controller, NULL) : NULL;
    const lossy_node lossy = {arena, bus, node,
                              cb_node_bound_of(bus, &bounds->buses[loss.bus], loss.node),
                              preset && preset->settings ? preset->settings : &unknown};
    if (loss.cause == CB_CAUSE_QUEUE_FULL)
        cure_overflow(&lossy, &remedy);
    else if (loss.cause == CB_CAUSE_OVERWRITTEN)
        cure_overwriting(&lossy, &remedy);
    else if (loss.cause == CB_CAUSE_OUT_OF_ORDER)
        cure_reordering(&lossy, &remedy);
    else if (cb_doubt(loss.cause) & CB_DOUBTS_OF_ERROR_STATE)
        cure_error_state(&lossy, &remedy);
    else
        cure_single_shot(&lossy, &remedy);
    return remedy.problem && remedy.action ? remedy : (cb_remedy){.loss = loss};
}

/* Fills `remedies` unless it is NULL, and returns their number. */
static size_t gather(cb_arena *arena, const cb_bounds *bounds, cb_remedy *remedies)
{
    const cb_doubts dropped = cb_doubt(CB_CAUSE_LOST_ARBITRATION);
    size_t count = 0;
    for (cb_doubts left = CB_DOUBTS_WITH_REMEDY; left;) {
        const cb_cause cause = cb_gravest_doubt(left);
        left &= ~cb_doubt(cause);
        for (uint32_t b = 0; b < bounds->network->bus_count; b++) {
            const size_t node_count = bounds->network->buses[b].node_count;
            for (uint32_t i = 0; i <= node_count; i++) {
                const cb_doubts doubts = bounds->buses[b].nodes[i].doubts;
                /* One change cures both ways of dropping a single shot. */
                if (!(doubts & cb_doubt(cause)) ||
                    (cause == CB_CAUSE_SINGLE_SHOT && (doubts & dropped)))
                    continue;
                const cb_loss loss = {cause, b, i < node_count ? i : CB_NONE};
                if (remedies)
                    remedies[count] = cb_remedy_for(arena, bounds, loss);
                count++;
            }
        }
    }
    return count;
}

cb_remedy *cb_list_remedies(cb_arena *arena, const cb_bounds *bounds, size_t *count)
{
    cb_remedy *remedies = CB_NEW(arena, cb_remedy, gather(arena, bounds, NULL) + 1);
    *count = remedies ? gather(arena, bounds, remedies) : 0;
    if (arena->failed)
        *count = 0;
    return remedies;
}
