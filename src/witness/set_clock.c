#include "witness/set_clock.h"

#include "base/arithmetic.h"

#include <math.h>
#include <string.h>

enum { MOST_EARLIER_INSTANTS = 24, MOST_KEPT_RANKS = 8 };

/* The weighing of one clock's settings. */
typedef struct weighing_terms {
    const cb_traffic *traffic;
    const cb_critical_instant *instant;
    const cb_stream_group *clock;
    uint32_t first_rank; /* of the bus */
    uint32_t room;       /* so many frames beyond the level keep the node's later frames in */
} weighing_terms;

static weighing_terms terms_for(const cb_traffic *traffic, const cb_critical_instant *instant,
                                uint32_t group)
{
    const cb_plan *plan = traffic->plan;
    const cb_stream_group *clock = &traffic->groups[group];
    const bool is_other =
        clock->node != CB_NONE && clock->node != plan->sources[instant->source].node;
    return (weighing_terms){traffic, instant, clock,
                            plan->buses[plan->sources[instant->source].bus].first_source,
                            is_other ? cb_frames_to_block(plan, clock->rank) : CB_NONE};
}

/* The work within the level from the walk's place up to `span_ns`. `stuck` frames beyond the level
 * wait in the node already. */
static double weigh(const weighing_terms *self, cb_clock_walk each, int64_t span_ns, uint32_t stuck)
{
    const double discount_per_ns = self->instant->discount / (double)(span_ns + 1);
    const int64_t jitter_ns = self->clock->jitter_ns;
    double work_ns = 0;
    for (uint32_t steps = 0; steps < CB_MOST_CLOCK_STEPS && stuck < self->room &&
                             cb_walked_ns(&each) <= span_ns + jitter_ns;
         steps++, cb_step_on(&each)) {
        int64_t event_ns = cb_walked_ns(&each);
        if (jitter_ns)
            event_ns = cb_max(event_ns - self->traffic->streams[each.at->stream].jitter_ns, 0);
        if (each.at->rank > self->instant->level)
            stuck++;
        else if (each.at->rank >= self->first_rank && event_ns <= span_ns)
            work_ns += (double)each.at->length_ns * (1 - discount_per_ns * (double)event_ns);
    }
    return work_ns;
}

/* Each of these weighs the setting in which the walk starts at about `at_ns`. */
typedef cb_clock_setting weighing(const weighing_terms *self, cb_clock_walk each, int64_t at_ns);

static cb_clock_setting weigh_plain(const weighing_terms *self, cb_clock_walk each, int64_t at_ns)
{
    if (each.at->rank > self->instant->level)
        return (cb_clock_setting){.stream = CB_NONE};
    const int64_t span_ns = cb_max(self->instant->at_ns + self->instant->span_ns - at_ns, 0);
    return (cb_clock_setting){each.at->stream, each.at->instance, at_ns,
                              weigh(self, each, span_ns, 0), 0};
}

/* A FIFO queue can put the blocker in front of the frames of its instant. Any other node sends the
 * more urgent ones first, before the critical instant, and its later frames come that much sooner.
 */
static cb_clock_setting weigh_blocking(const weighing_terms *self, cb_clock_walk each,
                                       int64_t at_ns)
{
    const cb_plan *plan = self->traffic->plan;
    const uint32_t bus = plan->sources[self->instant->source].bus;
    const cb_sim_node *node = &plan->nodes[plan->sources[each.at->rank].node];
    const bool any_order = self->room == 1 && node->driver.queue == CB_QUEUE_FIFO;
    const bool has_gaps = node->driver.poll_ns || node->driver.copy_ns;
    const cb_clock_release *blocker = NULL;
    int64_t all_ns = 0, urgent_ns = 0, before_ns = 0;
    uint32_t left = 0; /* of the frames beyond the level, once the blocker has started */
    for (; cb_walked_ns(&each) == 0; cb_step_on(&each)) {
        if (plan->sources[each.at->rank].bus != bus)
            continue;
        if (each.at->rank <= self->instant->level) {
            urgent_ns += each.at->length_ns;
        } else if ((!blocker || each.at->length_ns >= blocker->length_ns) &&
                   (any_order || !has_gaps || !all_ns)) {
            left = any_order ? left + (blocker != NULL) : 0;
            before_ns = any_order ? 0 : all_ns;
            blocker = each.at;
        } else {
            left++;
        }
        all_ns += each.at->length_ns;
    }
    if (!blocker)
        return (cb_clock_setting){.stream = CB_NONE};
    const int64_t span_ns = self->instant->span_ns + before_ns;
    return (cb_clock_setting){blocker->stream, blocker->instance, at_ns - before_ns,
                              (double)(blocker->length_ns + (any_order ? urgent_ns : 0)) +
                                  weigh(self, each, span_ns, left),
                              0};
}

static cb_clock_setting weigh_early(const weighing_terms *self, cb_clock_walk each, int64_t at_ns)
{
    cb_clock_setting found = weigh_plain(self, each, at_ns);
    cb_step_back(&each);
    const int64_t instant_ns = cb_walked_ns(&each);
    if (found.stream == CB_NONE || -instant_ns > 2 * self->instant->span_ns)
        return (cb_clock_setting){.stream = CB_NONE};
    found.stream = each.at->stream;
    found.instance = each.at->instance;
    for (; cb_walked_ns(&each) == instant_ns; cb_step_back(&each))
        found.early_ns += each.at->length_ns;
    return found;
}

static inline cb_clock_setting choose(const cb_traffic *traffic, const cb_critical_instant *instant,
                                      uint32_t group, weighing *weigh_one, int64_t at_ns,
                                      cb_random *random)
{
    const cb_clock_cycle *table = &traffic->clock_tables->cycles[group];
    cb_clock_setting best = {.stream = CB_NONE};
    if (!table->count)
        return best;
    const weighing_terms self = terms_for(traffic, instant, group);
    const uint32_t stride = (table->instant_count - 1) / CB_MOST_CLOCK_SETTINGS + 1;
    /* Among equals the first wins, so the start is drawn. */
    uint32_t index = (uint32_t)(cb_random_next(random) % table->instant_count);
    for (uint32_t done = 0; done < table->instant_count; done += stride, index += stride) {
        index -= index >= table->instant_count ? table->instant_count : 0;
        const cb_clock_setting each =
            weigh_one(&self, cb_walk_from(table, table->instants[index]), at_ns);
        if (each.work_ns - best.work_ns >
            instant->early_weight * (double)(best.early_ns - each.early_ns))
            best = each;
    }
    return best;
}

cb_clock_setting cb_heaviest_setting(const cb_traffic *traffic, const cb_critical_instant *instant,
                                     uint32_t group, int64_t from_ns, cb_random *random)
{
    return choose(traffic, instant, group, weigh_plain, from_ns, random);
}

cb_clock_setting cb_blocking_setting(const cb_traffic *traffic, const cb_critical_instant *instant,
                                     uint32_t group, int64_t start_ns, cb_random *random)
{
    return choose(traffic, instant, group, weigh_blocking, start_ns, random);
}

cb_clock_setting cb_early_setting(const cb_traffic *traffic, const cb_critical_instant *instant,
                                  uint32_t group, cb_random *random)
{
    return choose(traffic, instant, group, weigh_early, instant->at_ns, random);
}

void cb_set_clock(cb_scenario *scenario, const cb_traffic *traffic, cb_clock_setting setting)
{
    if (setting.stream != CB_NONE)
        cb_scenario_place(scenario, traffic, setting.stream, setting.queued_ns, setting.instance);
}

/* The frames of the source's own node that can get in front of it. */
typedef struct frames_ahead {
    uint32_t lowest[MOST_KEPT_RANKS]; /* the least urgent first; the source fills the rest */
    uint32_t needed;                  /* to keep the source in; CB_NONE: nothing does */
    int64_t work_ns;
} frames_ahead;

static void add_ahead(frames_ahead *self, uint32_t source, uint32_t rank, int64_t length_ns)
{
    if (rank < source || self->needed == 1)
        self->work_ns += length_ns;
    for (uint32_t i = 0; i < MOST_KEPT_RANKS && rank > source; i++) {
        const uint32_t other = self->lowest[i];
        self->lowest[i] = rank > other ? rank : other;
        rank = rank > other ? other : rank;
    }
}

/* The source waits for as long as the most urgent of the frames that keep it in. */
static uint32_t level_behind(const frames_ahead *self, uint32_t source)
{
    return self->needed > MOST_KEPT_RANKS ? source : self->lowest[self->needed - 1];
}

/* Those without an offset can be put there at will. */
static frames_ahead frames_without_offset(const cb_traffic *traffic, uint32_t source)
{
    const cb_plan *plan = traffic->plan;
    const cb_plan_bus *bus = &plan->buses[plan->sources[source].bus];
    frames_ahead self = {.needed = cb_frames_to_block(plan, source)};
    for (uint32_t i = 0; i < MOST_KEPT_RANKS; i++)
        self.lowest[i] = source;
    for (uint32_t i = source + 1; i < bus->first_source + bus->source_count; i++) {
        const uint32_t stream = cb_stream_of_source(traffic, i);
        if (plan->sources[i].node == plan->sources[source].node && stream != CB_NONE &&
            !traffic->groups[traffic->streams[stream].group].is_clock)
            add_ahead(&self, source, i, 0);
    }
    return self;
}

/* The search for the lead-ins of one source. */
typedef struct lead_in_search {
    const cb_traffic *traffic;
    cb_lead_ins *found;
    int64_t span_ns;
} lead_in_search;

static double busy_ns(const lead_in_search *self, uint32_t level, int64_t own_work_ns)
{
    const cb_clock_tables *tables = self->traffic->clock_tables;
    return (tables->bursts_ns[level] + (double)own_work_ns) / fmax(1 - tables->loads[level], 0.05);
}

static void offer(const lead_in_search *self, const frames_ahead *ahead, uint32_t instance,
                  int64_t lead_ns)
{
    cb_lead_ins *found = self->found;
    const uint32_t level = level_behind(ahead, found->source);
    const double wait_ns = busy_ns(self, level, ahead->work_ns) - (double)lead_ns;
    const cb_lead_in added = {instance, level, lead_ns, (int64_t)fmin(wait_ns, CB_MAX_TIME_NS)};
    uint32_t at = found->count;
    while (at > 0 && found->items[at - 1].wait_ns < added.wait_ns)
        at--;
    if (at == CB_MOST_LEAD_INS || (at > 0 && found->items[at - 1].wait_ns == added.wait_ns))
        return;
    found->count += found->count < CB_MOST_LEAD_INS;
    memmove(&found->items[at + 1], &found->items[at], (found->count - 1 - at) * sizeof added);
    found->items[at] = added;
}

/* Counts a release of the clock that is queued at or after the source. Less urgent ones get in
 * front only if they are the source's own node's, and its driver lets them. */
static void add_release(const lead_in_search *self, frames_ahead *ahead,
                        const cb_clock_release *each, bool may_pass)
{
    const cb_source *sources = self->traffic->plan->sources;
    const uint32_t source = self->found->source;
    if (sources[each->rank].bus == sources[source].bus &&
        (each->rank < source || (may_pass && sources[each->rank].node == sources[source].node)))
        add_ahead(ahead, source, each->rank, each->length_ns);
}

/* Offers the instance at which `own` stands, behind each number of earlier instants. */
static void offer_instance(const lead_in_search *self, cb_clock_walk own, frames_ahead ahead)
{
    const cb_plan *plan = self->traffic->plan;
    const uint32_t source = self->found->source;
    const bool is_fifo = plan->nodes[plan->sources[source].node].driver.queue == CB_QUEUE_FIFO;
    const bool is_passed = cb_later_frames_pass(plan, source);
    const int64_t after_ns =
        !is_fifo || is_passed ? cb_min((int64_t)busy_ns(self, source, 0), self->span_ns) : 0;
    cb_clock_walk each = own;
    cb_step_on(&each);
    for (uint32_t steps = 0; steps < CB_MOST_CLOCK_STEPS && cb_walked_ns(&each) <= after_ns;
         steps++, cb_step_on(&each))
        add_release(self, &ahead, each.at, is_fifo || is_passed);
    each = own;
    int64_t lead_ns = 0;
    for (uint32_t steps = 0, instants = 0; instants < MOST_EARLIER_INSTANTS; steps++) {
        cb_step_back(&each);
        if (-cb_walked_ns(&each) > lead_ns || steps == CB_MOST_CLOCK_STEPS) {
            offer(self, &ahead, own.at->instance, lead_ns);
            lead_ns = -cb_walked_ns(&each);
            instants++;
        }
        if (lead_ns > 2 * self->span_ns || steps == CB_MOST_CLOCK_STEPS)
            return;
        add_release(self, &ahead, each.at, true);
    }
}

void cb_find_lead_ins(const cb_traffic *traffic, uint32_t source, int64_t span_ns,
                      cb_lead_ins *found)
{
    found->source = source;
    found->count = 0;
    const uint32_t stream = cb_stream_of_source(traffic, source);
    if (stream == CB_NONE || !traffic->groups[traffic->streams[stream].group].is_clock)
        return;
    const cb_clock_cycle *table = &traffic->clock_tables->cycles[traffic->streams[stream].group];
    const lead_in_search self = {traffic, found, span_ns};
    const frames_ahead ahead = frames_without_offset(traffic, source);
    for (uint32_t i = 0; i < table->count; i++)
        if (table->releases[i].stream == stream &&
            table->releases[i].instance < CB_MOST_CLOCK_SETTINGS)
            offer_instance(&self, cb_walk_from(table, i), ahead);
}
