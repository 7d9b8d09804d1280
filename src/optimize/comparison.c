#include "optimize/comparison.h"

#include "base/arithmetic.h"
#include "network/find.h"
#include "network/traffic.h"
#include "protocol/shape.h"
#include "sim/campaign.h"
#include "sim/summary.h"
#include "witness/confirm.h"

#include <stdlib.h>
#include <string.h>

typedef enum likeness { BY_SERIAL, BY_NAME_AND_ID, BY_NAME, BY_ID } likeness;

typedef struct entry {
    const char *name;
    uint32_t number, index;
} entry;

/* The messages of one bus, and the index of each one's partner or CB_NONE. */
typedef struct side {
    const cb_network *network;
    const cb_bus *bus;
    cb_message_bound *bounds;
    uint32_t *partners;
    entry *entries;
    size_t count;
} side;

static int by_likeness(const entry *a, const entry *b)
{
    const int order = strcmp(a->name, b->name);
    return order ? order : CB_COMPARE(a->number, b->number);
}

static int by_likeness_and_index(const void *left, const void *right)
{
    const entry *a = left, *b = right;
    const int order = by_likeness(a, b);
    return order ? order : CB_COMPARE(a->index, b->index);
}

static size_t list_singles(side *s, likeness by)
{
    size_t count = 0;
    for (uint32_t i = 0; i < s->count; i++) {
        const cb_message *message = &s->bus->messages[i];
        const uint32_t id = by == BY_NAME ? 0 : cb_priority(message->id, message->extended, false);
        if (s->partners[i] == CB_NONE)
            s->entries[count++] =
                (entry){by == BY_NAME || by == BY_NAME_AND_ID ? message->name : "",
                        by == BY_SERIAL ? message->serial : id, i};
    }
    qsort(s->entries, count, sizeof *s->entries, by_likeness_and_index);
    return count;
}

static void match(side *old, side *now, likeness by)
{
    const entry *a = old->entries, *a_end = a + list_singles(old, by);
    const entry *b = now->entries, *b_end = b + list_singles(now, by);
    while (a < a_end && b < b_end) {
        const int order = by_likeness(a, b);
        if (!order) {
            old->partners[a->index] = b->index;
            now->partners[b->index] = a->index;
        }
        a += order <= 0;
        b += order >= 0;
    }
}

static cb_message_bound binding_bound(const cb_bounds *bounds, const cb_bus *bus, size_t index)
{
    cb_message_bound bound = bounds->buses[bus - bounds->network->buses].messages[index];
    bound.deadline_ns = cb_strictest_deadline_ns(bounds->network, &bus->messages[index]);
    if (bound.deadline_ns && bound.wcrt_ns > bound.deadline_ns)
        bound.status = CB_STATUS_MISSED;
    return bound;
}

static side side_of(const cb_bounds *bounds, const cb_bus *bus, cb_arena *arena)
{
    side s = {.network = bounds->network, .bus = bus, .count = bus ? bus->message_count : 0};
    s.bounds = CB_NEW(arena, cb_message_bound, s.count + 1);
    for (size_t i = 0; s.bounds && i < s.count; i++)
        s.bounds[i] = binding_bound(bounds, bus, i);
    s.partners = CB_NEW(arena, uint32_t, s.count + 1);
    s.entries = CB_NEW(arena, entry, s.count + 1);
    if (s.partners)
        memset(s.partners, 0xFF, s.count * sizeof *s.partners);
    return s;
}

static void add_pair(cb_comparison *c, const side *old, const side *now, cb_pair pair)
{
    const bool was_late = pair.old && pair.old_bound->status == CB_STATUS_MISSED;
    const bool is_late = pair.now && pair.bound->status == CB_STATUS_MISSED;
    c->pairs[c->count++] = pair;
    c->added += !pair.old;
    c->removed += !pair.now;
    c->new_ids += cb_has_new_id(&pair);
    c->new_offsets += cb_has_new_offset(&pair);
    c->newly_late += is_late && !was_late;
    c->newly_confirmed += is_late && !was_late &&
                          cb_confirmation_of(pair.bound, pair.bound->deadline_ns) == CB_CONFIRMED;
    if (!pair.old || !pair.now)
        return;
    const bool lost_rate =
        cb_message_is_timed(old->network, pair.old) && !cb_message_is_timed(now->network, pair.now);
    const bool lost_proof =
        pair.old_bound->status == CB_STATUS_MET && pair.bound->status == CB_STATUS_UNPROVEN;
    c->newly_unproven += !is_late && (lost_rate || lost_proof);
    c->mended += was_late && !is_late && !lost_rate;
    c->rose += pair.bound->wcrt_ns > pair.old_bound->wcrt_ns;
    c->fell += pair.bound->wcrt_ns < pair.old_bound->wcrt_ns;
}

static void pair_up(cb_comparison *c, side old, side now, bool same_file)
{
    if (!old.partners || !old.entries || !old.bounds || !now.partners || !now.entries ||
        !now.bounds)
        return;
    for (likeness by = same_file ? BY_SERIAL : BY_NAME_AND_ID; by <= BY_ID; by++)
        match(&old, &now, by);
    for (size_t i = 0; i < now.count; i++) {
        const uint32_t was = now.partners[i];
        const bool existed = old.bus && was != CB_NONE;
        add_pair(c, &old, &now,
                 (cb_pair){now.bus, existed ? &old.bus->messages[was] : NULL, &now.bus->messages[i],
                           existed ? &old.bounds[was] : NULL, &now.bounds[i]});
    }
    for (size_t i = 0; i < old.count; i++)
        if (old.partners[i] == CB_NONE)
            add_pair(c, &old, &now,
                     (cb_pair){.bus = now.bus ? now.bus : old.bus,
                               .old = &old.bus->messages[i],
                               .old_bound = &old.bounds[i]});
}

const cb_bus *cb_counterpart(const cb_bounds *of, const cb_bus *bus, const cb_bounds *in)
{
    if (of->network->bus_count == 1 && in->network->bus_count == 1)
        return in->network->buses;
    const cb_bus *found = cb_bus_named(in->network, bus->name);
    return found && cb_is_judged(in, (size_t)(found - in->network->buses)) ? found : NULL;
}

static size_t message_count(const cb_network *network)
{
    size_t count = 0;
    for (size_t i = 0; i < network->bus_count; i++)
        count += network->buses[i].message_count;
    return count;
}

bool cb_pair_messages(const cb_bounds *old, const cb_bounds *now, bool same_file, cb_arena *arena,
                      cb_comparison *comparison)
{
    const cb_network *before = old->network, *after = now->network;
    *comparison = (cb_comparison){
        .pairs = CB_NEW(arena, cb_pair, message_count(before) + message_count(after) + 1)};
    if (!comparison->pairs)
        return false;
    for (const cb_bus *bus = after->buses; bus < after->buses + after->bus_count; bus++)
        if (cb_is_judged(now, (size_t)(bus - after->buses)))
            pair_up(comparison, side_of(old, cb_counterpart(now, bus, old), arena),
                    side_of(now, bus, arena), same_file);
    for (const cb_bus *bus = before->buses; bus < before->buses + before->bus_count; bus++)
        if (cb_is_judged(old, (size_t)(bus - before->buses)) && !cb_counterpart(old, bus, now))
            pair_up(comparison, side_of(old, bus, arena), side_of(now, NULL, arena), same_file);
    return !arena->failed;
}

enum { FRAMES = 2000000, MOST_RUNS = 500, LEAST_RUNS = 4 };

/* Two of the longest cycles in each run, as far as the frames allow. Offsets play no part in it. */
static void size_campaign(const cb_network *network, cb_simulated *simulated)
{
    double frames_per_ns = 1e-9;
    int64_t longest_ns = 50 * CB_MS;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        for (const cb_message *each = bus->messages; each < bus->messages + bus->message_count;
             each++) {
            frames_per_ns += each->period_ns ? 1 / (double)each->period_ns : 0;
            frames_per_ns += each->min_gap_ns ? 1 / (double)each->min_gap_ns : 0;
            longest_ns = cb_max(longest_ns, each->period_ns);
        }
    }
    const int64_t total_ns = (int64_t)(FRAMES / frames_per_ns) + LEAST_RUNS;
    simulated->duration_ns = cb_min(2 * longest_ns, total_ns / LEAST_RUNS);
    simulated->runs = (uint64_t)cb_min(total_ns / simulated->duration_ns, MOST_RUNS);
}

static void sum_up(const cb_bounds *bounds, const cb_tally *tally, cb_simulated *simulated)
{
    const cb_plan *plan = tally->plan;
    double mean_ns = 0, worst_ns = 0, count = 0;
    for (uint32_t i = 0; i < plan->message_count; i++) {
        const cb_message_tally *message = &tally->messages[i];
        if (!plan->messages[i].timed || !cb_is_judged(bounds, plan->messages[i].bus))
            continue;
        simulated->missed += cb_message_failures(message);
        if (!message->sent)
            continue;
        mean_ns += (double)cb_tally_mean_ns(tally, i);
        worst_ns += (double)message->max_ns;
        count++;
    }
    simulated->mean_ns = count > 0 ? (int64_t)(mean_ns / count) : 0;
    simulated->worst_ns = count > 0 ? (int64_t)(worst_ns / count) : 0;
}

bool cb_simulate_briefly(const cb_bounds *bounds, cb_simulated *simulated, cb_error *error)
{
    *simulated = (cb_simulated){0};
    size_campaign(bounds->network, simulated);
    const cb_sim_options options = {.duration_ns = simulated->duration_ns,
                                    .seed = 1,
                                    .lengths = CB_LENGTHS_WORST,
                                    .no_histograms = true};
    cb_plan *plan = cb_plan_new(bounds->network, &options, error);
    cb_tally *tally =
        plan ? cb_campaign_run(plan, &(cb_campaign){.runs = simulated->runs}, error) : NULL;
    const bool done = tally != NULL;
    if (done)
        sum_up(bounds, tally, simulated);
    cb_tally_free(tally);
    cb_plan_free(plan);
    return done;
}
