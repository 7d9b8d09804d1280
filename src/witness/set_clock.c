/* Nothing here has to be exact. It only proposes scenarios, and the replay is the judge. */
#include "witness/set_clock.h"

#include "base/arithmetic.h"
#include "network/traffic.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    RELEASES_PER_STREAM = 128, /* on average: the rest of a longer cycle is not listed */
    MOST_SETTINGS = 256,       /* of a clock with more, an even sample is weighed */
    MOST_STEPS = 512,          /* releases looked at, from any one of them */
    MOST_EARLIER_INSTANTS = 24,
    MOST_KEPT_RANKS = 8,
};

typedef struct release {
    int64_t due_ns; /* the clock's reading when all of its jitter is over */
    int64_t length_ns;
    uint32_t stream, instance, rank;
} release;

/* The releases of one clock, by time and then by priority. */
typedef struct cycle {
    release *releases;
    uint32_t *instants; /* the first release of each instant */
    uint32_t count, instant_count;
    int64_t length_ns;
} cycle;

typedef struct cb_clock_tables {
    cycle *cycles; /* by group */
    /* By source, for the frames of its bus that are at least as urgent: */
    double *loads;
    double *bursts_ns; /* the most bus time that they can ask for at one instant */
} cb_clock_tables;

static int compare_releases(const void *left, const void *right)
{
    const release *a = left;
    const release *b = right;
    return a->due_ns != b->due_ns ? CB_COMPARE(a->due_ns, b->due_ns) : CB_COMPARE(a->rank, b->rank);
}

static int64_t listed_length_ns(const cb_traffic *traffic, const cb_stream_group *clock)
{
    double per_ns = 0;
    for (uint32_t i = clock->first_stream; i != CB_NONE; i = traffic->streams[i].next_of_group)
        per_ns += 1 / (double)traffic->streams[i].step_ns;
    const double most_ns = (double)RELEASES_PER_STREAM * clock->stream_count / per_ns;
    return most_ns < (double)clock->cycle_ns ? (int64_t)most_ns + 1 : clock->cycle_ns;
}

static cycle list_cycle(const cb_traffic *traffic, const cb_stream_group *clock, cb_arena *arena)
{
    cycle self = {.length_ns = listed_length_ns(traffic, clock)};
    size_t count = 0;
    for (uint32_t i = clock->first_stream; i != CB_NONE; i = traffic->streams[i].next_of_group)
        count += (size_t)cb_ceil_div(self.length_ns, traffic->streams[i].step_ns);
    self.releases = CB_NEW(arena, release, count);
    self.instants = CB_NEW(arena, uint32_t, count);
    if (arena->failed)
        return self;
    for (uint32_t i = clock->first_stream; i != CB_NONE; i = traffic->streams[i].next_of_group) {
        const cb_message_stream *stream = &traffic->streams[i];
        for (uint32_t k = 0; k * stream->step_ns < self.length_ns; k++)
            self.releases[self.count++] = (release){
                (stream->offset_ns + stream->jitter_ns + k * stream->step_ns) % self.length_ns,
                traffic->plan->sources[stream->rank].worst_ns, i, k, stream->rank};
    }
    qsort(self.releases, self.count, sizeof *self.releases, compare_releases);
    for (uint32_t i = 0; i < self.count; i++)
        if (i == 0 || self.releases[i].due_ns != self.releases[i - 1].due_ns)
            self.instants[self.instant_count++] = i;
    return self;
}

/* Leaves in `bursts_ns` how much each source adds to the clock's largest burst. */
static void note_bursts(const cb_traffic *traffic, const cycle *self, double *bursts_ns)
{
    int64_t work_ns = 0;
    for (const release *each = self->releases; each < self->releases + self->count; each++) {
        const bool goes_on =
            each > self->releases && each[-1].due_ns == each->due_ns &&
            traffic->plan->sources[each[-1].rank].bus == traffic->plan->sources[each->rank].bus;
        work_ns = (goes_on ? work_ns : 0) + each->length_ns;
        bursts_ns[each->rank] = fmax(bursts_ns[each->rank], (double)work_ns);
    }
}

/* Adds up, in order of priority, each clock's largest burst and every frame without an offset. */
static void sum_levels(const cb_traffic *traffic, cb_clock_tables *tables, double *largest_ns)
{
    const cb_plan *plan = traffic->plan;
    for (const cb_plan_bus *bus = plan->buses; bus < plan->buses + plan->bus_count; bus++) {
        double burst_ns = 0;
        double load = 0;
        if (traffic->shared_clock != CB_NONE)
            largest_ns[traffic->shared_clock] = 0;
        for (uint32_t i = bus->first_source; i < bus->first_source + bus->source_count; i++) {
            const double length_ns = (double)plan->sources[i].worst_ns;
            const uint32_t stream = cb_stream_of_source(traffic, i);
            if (tables->bursts_ns[i] > 0) {
                double *own_ns = &largest_ns[traffic->streams[stream].group];
                burst_ns += fmax(tables->bursts_ns[i] - *own_ns, 0);
                *own_ns = fmax(tables->bursts_ns[i], *own_ns);
            } else {
                burst_ns += length_ns;
            }
            if (stream != CB_NONE && traffic->streams[stream].step_ns)
                load += length_ns / (double)traffic->streams[stream].step_ns;
            tables->bursts_ns[i] = burst_ns;
            tables->loads[i] = load;
        }
    }
}

cb_clock_tables *cb_clock_tables_new(const cb_traffic *traffic, cb_arena *arena)
{
    cb_clock_tables *tables = CB_NEW(arena, cb_clock_tables, 1);
    double *largest_ns = CB_NEW(arena, double, traffic->group_count);
    if (arena->failed)
        return NULL;
    tables->cycles = CB_NEW(arena, cycle, traffic->group_count);
    tables->loads = CB_NEW(arena, double, traffic->plan->source_count);
    tables->bursts_ns = CB_NEW(arena, double, traffic->plan->source_count);
    for (uint32_t i = 0; i < traffic->group_count && !arena->failed; i++) {
        if (!traffic->groups[i].is_clock || !traffic->groups[i].stream_count)
            continue;
        tables->cycles[i] = list_cycle(traffic, &traffic->groups[i], arena);
        note_bursts(traffic, &tables->cycles[i], tables->bursts_ns);
    }
    if (!arena->failed)
        sum_levels(traffic, tables, largest_ns);
    return tables;
}

/* A walk through the releases, round and round the cycle. */
typedef struct walk {
    const cycle *cycle;
    const release *at;
    int64_t zero_ns; /* the reading that times count from */
} walk;

static walk walk_from(const cycle *self, uint32_t index)
{
    return (walk){self, &self->releases[index], self->releases[index].due_ns};
}

static int64_t walked_ns(const walk *self)
{
    return self->at->due_ns - self->zero_ns;
}

static void step_on(walk *self)
{
    if (++self->at == self->cycle->releases + self->cycle->count) {
        self->at = self->cycle->releases;
        self->zero_ns -= self->cycle->length_ns;
    }
}

static void step_back(walk *self)
{
    if (self->at == self->cycle->releases) {
        self->at += self->cycle->count;
        self->zero_ns += self->cycle->length_ns;
    }
    self->at--;
}

/* The weighing of one clock's settings. */
typedef struct scales {
    const cb_traffic *traffic;
    const cb_critical_instant *instant;
    const cb_stream_group *clock;
    uint32_t first_rank; /* of the bus */
    uint32_t room;       /* so many frames beyond the level keep the node's later frames in */
} scales;

static scales scales_for(const cb_traffic *traffic, const cb_critical_instant *instant,
                         uint32_t group)
{
    const cb_plan *plan = traffic->plan;
    const cb_stream_group *clock = &traffic->groups[group];
    const bool is_other =
        clock->node != CB_NONE && clock->node != plan->sources[instant->source].node;
    return (scales){traffic, instant, clock,
                    plan->buses[plan->sources[instant->source].bus].first_source,
                    is_other ? cb_frames_to_block(plan, clock->rank) : CB_NONE};
}

/* The work within the level from the walk's place up to `span_ns`. `stuck` frames beyond the level
 * wait in the node already. */
static double weigh(const scales *self, walk each, int64_t span_ns, uint32_t stuck)
{
    const double discount_per_ns = self->instant->discount / (double)(span_ns + 1);
    const int64_t jitter_ns = self->clock->jitter_ns;
    double work_ns = 0;
    for (uint32_t steps = 0;
         steps < MOST_STEPS && stuck < self->room && walked_ns(&each) <= span_ns + jitter_ns;
         steps++, step_on(&each)) {
        int64_t event_ns = walked_ns(&each);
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
typedef cb_clock_setting weighing(const scales *self, walk each, int64_t at_ns);

static cb_clock_setting weigh_plain(const scales *self, walk each, int64_t at_ns)
{
    if (each.at->rank > self->instant->level)
        return (cb_clock_setting){.stream = CB_NONE};
    const int64_t span_ns = cb_max(self->instant->at_ns + self->instant->span_ns - at_ns, 0);
    return (cb_clock_setting){each.at->stream, each.at->instance, at_ns,
                              weigh(self, each, span_ns, 0)};
}

/* A FIFO queue can put the blocker in front of the frames of its instant. Any other node sends the
 * more urgent ones first, before the critical instant, and its later frames come that much sooner. */
static cb_clock_setting weigh_blocking(const scales *self, walk each, int64_t at_ns)
{
    const cb_plan *plan = self->traffic->plan;
    const uint32_t bus = plan->sources[self->instant->source].bus;
    const cb_sim_node *node = &plan->nodes[plan->sources[each.at->rank].node];
    const bool any_order = self->room == 1 && node->driver.queue == CB_QUEUE_FIFO;
    const bool has_gaps = node->driver.poll_ns || node->driver.copy_ns;
    const release *blocker = NULL;
    int64_t all_ns = 0, urgent_ns = 0, before_ns = 0;
    uint32_t left = 0; /* of the frames beyond the level, once the blocker has started */
    for (; walked_ns(&each) == 0; step_on(&each)) {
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
                                  weigh(self, each, span_ns, left)};
}

static inline cb_clock_setting choose(const cb_traffic *traffic, const cb_critical_instant *instant,
                                      uint32_t group, weighing *weigh_one, int64_t at_ns,
                                      cb_random *random)
{
    const cycle *table = &traffic->clock_tables->cycles[group];
    cb_clock_setting best = {.stream = CB_NONE};
    if (!table->count)
        return best;
    const scales self = scales_for(traffic, instant, group);
    const uint32_t stride = (table->instant_count - 1) / MOST_SETTINGS + 1;
    /* Among equals the first wins, so the start is drawn. */
    uint32_t index = (uint32_t)(cb_random_next(random) % table->instant_count);
    for (uint32_t done = 0; done < table->instant_count; done += stride, index += stride) {
        index -= index >= table->instant_count ? table->instant_count : 0;
        const cb_clock_setting each =
            weigh_one(&self, walk_from(table, table->instants[index]), at_ns);
        if (each.work_ns > best.work_ns)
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
static void add_release(const lead_in_search *self, frames_ahead *ahead, const release *each,
                        bool may_pass)
{
    const cb_source *sources = self->traffic->plan->sources;
    const uint32_t source = self->found->source;
    if (sources[each->rank].bus == sources[source].bus &&
        (each->rank < source || (may_pass && sources[each->rank].node == sources[source].node)))
        add_ahead(ahead, source, each->rank, each->length_ns);
}

/* Offers the instance at which `own` stands, behind each number of earlier instants. */
static void offer_instance(const lead_in_search *self, walk own, frames_ahead ahead)
{
    const cb_plan *plan = self->traffic->plan;
    const uint32_t source = self->found->source;
    const bool is_fifo = plan->nodes[plan->sources[source].node].driver.queue == CB_QUEUE_FIFO;
    const bool is_passed = cb_later_frames_pass(plan, source);
    const int64_t after_ns =
        !is_fifo || is_passed ? cb_min((int64_t)busy_ns(self, source, 0), self->span_ns) : 0;
    walk each = own;
    step_on(&each);
    for (uint32_t steps = 0; steps < MOST_STEPS && walked_ns(&each) <= after_ns;
         steps++, step_on(&each))
        add_release(self, &ahead, each.at, is_fifo || is_passed);
    each = own;
    int64_t lead_ns = 0;
    for (uint32_t steps = 0, instants = 0; instants < MOST_EARLIER_INSTANTS; steps++) {
        step_back(&each);
        if (-walked_ns(&each) > lead_ns || steps == MOST_STEPS) {
            offer(self, &ahead, own.at->instance, lead_ns);
            lead_ns = -walked_ns(&each);
            instants++;
        }
        if (lead_ns > 2 * self->span_ns || steps == MOST_STEPS)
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
    const cycle *table = &traffic->clock_tables->cycles[traffic->streams[stream].group];
    const lead_in_search self = {traffic, found, span_ns};
    const frames_ahead ahead = frames_without_offset(traffic, source);
    for (uint32_t i = 0; i < table->count; i++)
        if (table->releases[i].stream == stream && table->releases[i].instance < MOST_SETTINGS)
            offer_instance(&self, walk_from(table, i), ahead);
}
