#include "witness/arrange.h"

#include "base/arithmetic.h"
#include "network/traffic.h"
#include "witness/set_clock.h"

uint32_t cb_lowest_source_of_node(const cb_plan *plan, uint32_t source, uint32_t skipped)
{
    const cb_plan_bus *layout = &plan->buses[plan->sources[source].bus];
    for (uint32_t i = layout->first_source + layout->source_count - 1; i > source; i--)
        if (plan->sources[i].node == plan->sources[source].node && !skipped--)
            return i;
    return source;
}

uint32_t cb_frames_to_block(const cb_plan *plan, uint32_t source)
{
    const cb_sim_node *node = &plan->nodes[plan->sources[source].node];
    const uint32_t slots = plan->lanes[plan->sources[source].lane].slot_count;
    if (node->direct)
        return CB_NONE;
    if (node->driver.pick != CB_PICK_ID)
        return 1;
    return !slots || (node->driver.abort && node->driver.queue != CB_QUEUE_FIFO) ? CB_NONE : slots;
}

bool cb_later_frames_pass(const cb_plan *plan, uint32_t source)
{
    const cb_pick pick = plan->nodes[plan->sources[source].node].driver.pick;
    return (pick == CB_PICK_INDEX || pick == CB_PICK_HIGHEST_INDEX) &&
           plan->lanes[plan->sources[source].lane].slot_count > 1;
}

int64_t cb_head_start_ns(const cb_scenario *scenario, const cb_plan *plan, uint32_t node)
{
    const cb_driver *driver = &plan->nodes[node].driver;
    return cb_max(cb_drifted_ns(driver->poll_ns, scenario->clocks[node].drift_ppb) - 1, 0) +
           driver->copy_ns;
}

cb_critical_instant cb_random_instant(const cb_plan *plan, uint32_t source, cb_random *random)
{
    const cb_plan_bus *layout = &plan->buses[plan->sources[source].bus];
    const uint32_t last = layout->first_source + layout->source_count - 1;
    const uint64_t bits = cb_random_next(random);
    const uint32_t levels[] = {source, cb_lowest_source_of_node(plan, source, 0),
                               cb_lowest_source_of_node(plan, source, bits >> 8 & 3),
                               (uint32_t)cb_random_between(random, source, last)};
    return (cb_critical_instant){
        .source = source,
        .level = levels[bits & 3],
        .own_level = bits >> 6 & 1 ? last : 0,
        .spare = bits >> 2 & 1,
        .aim = (cb_error_aim)((bits >> 32) % CB_ERROR_AIM_COUNT),
        .discount = cb_random_unit(random),
        .head_start = bits >> 5 & 1,
        .goes_first = bits >> 7 & 1 && cb_later_frames_pass(plan, source),
        .others_invert = bits >> 3 & 1,
        .rest_waits = bits >> 4 & 1,
    };
}

static bool is_free(const cb_traffic *traffic, uint32_t stream)
{
    return !traffic->groups[traffic->streams[stream].group].is_clock;
}

/* How many frames must be loaded ahead of an urgent one to keep it in the queue. Behind a FIFO
 * queue it is enough to come first at the same instant. */
static uint32_t buffers_to_fill(const cb_plan *plan, const cb_critical_instant *instant)
{
    const cb_source *source = &plan->sources[instant->source];
    const cb_sim_node *node = &plan->nodes[source->node];
    if (node->direct || node->driver.queue == CB_QUEUE_FIFO)
        return 0;
    const uint32_t slots = plan->lanes[source->lane].slot_count;
    return slots ? (uint32_t)cb_max((int64_t)slots - instant->spare, 1) : CB_MAX_BUFFERS;
}

int64_t cb_arrange_node(cb_scenario *scenario, const cb_traffic *traffic,
                        const cb_critical_instant *instant)
{
    const cb_plan *plan = traffic->plan;
    const uint32_t node = plan->sources[instant->source].node;
    const cb_plan_bus *layout = &plan->buses[plan->nodes[node].bus];
    const uint32_t first = traffic->first_streams[layout->first_message];
    const uint32_t level = (uint32_t)cb_max(instant->level, instant->own_level);
    const int64_t head_start_ns = instant->head_start ? cb_head_start_ns(scenario, plan, node) : 0;
    uint32_t room = instant->goes_first ? 0 : buffers_to_fill(plan, instant);
    bool filled = false;
    for (uint32_t i = traffic->first_streams[layout->first_message + layout->message_count];
         i-- > first;) {
        const cb_message_stream *stream = &traffic->streams[i];
        if (stream->node != node)
            continue;
        scenario->queuings[i].order = stream->rank <= instant->held;
        if (stream->rank == instant->source)
            scenario->queuings[i].order = instant->goes_first ? -1 : 1;
        if (stream->rank > level || !is_free(traffic, i))
            continue;
        const bool fills = room && stream->rank > instant->source && stream->rank > instant->held;
        room -= fills;
        filled |= fills;
        /* The least urgent come first in this loop, so by now it is known if any fills a buffer. */
        cb_scenario_place(scenario, traffic, i, instant->at_ns - (filled ? fills : head_start_ns),
                          0);
    }
    scenario->clocks[node].tick_ns = instant->at_ns - 1;
    if (filled || !head_start_ns)
        return instant->at_ns - filled;
    scenario->clocks[node].tick_ns = instant->at_ns - head_start_ns - 1;
    return instant->at_ns;
}

/* The work on one bus. */
typedef struct arrangement {
    cb_scenario *scenario;
    const cb_traffic *traffic;
    const cb_critical_instant *instant;
    cb_random *random;
    uint32_t bus, own_node;
    uint32_t own_clock, kept; /* groups, or CB_NONE */
} arrangement;

static bool may_move(const arrangement *self, uint32_t group)
{
    const cb_traffic *traffic = self->traffic;
    return group != self->own_clock && group != self->kept &&
           (traffic->groups[group].bus == self->bus ||
            (group == traffic->shared_clock && traffic->plan->buses[self->bus].bus->sync_ns));
}

/* When a node has to queue the frames that are to compete at the instant. */
static int64_t release_ns(const arrangement *self, uint32_t node)
{
    const bool early = self->instant->head_start && node != CB_NONE;
    return self->instant->at_ns -
           (early ? cb_head_start_ns(self->scenario, self->traffic->plan, node) : 0);
}

static void set_own_clock(arrangement *self)
{
    const cb_traffic *traffic = self->traffic;
    const uint32_t own = cb_stream_of_source(traffic, self->instant->source);
    if (own == CB_NONE || is_free(traffic, own))
        return;
    self->own_clock = traffic->streams[own].group;
    const cb_lead_in *lead_in = &self->instant->lead_in;
    const int64_t drift_ppb = self->scenario->clocks[self->own_node].drift_ppb;
    /* Drifting periods are rounded, so the lead-in may begin a little sooner than it should. */
    const int64_t margin_ns = drift_ppb && lead_in->lead_ns ? 2 : 0;
    const int64_t lead_ns = cb_drifted_ns(lead_in->lead_ns, drift_ppb);
    cb_scenario_place(self->scenario, traffic, own,
                      release_ns(self, self->own_node) + lead_ns + margin_ns, lead_in->instance);
    self->scenario->phases[self->own_clock].lead_ns += lead_ns + margin_ns;
    for (uint32_t i = traffic->groups[self->own_clock].first_stream; i != CB_NONE;
         i = traffic->streams[i].next_of_group)
        self->scenario->queuings[i].hold_ns = i == own ? 0 : -lead_ns;
}

/* The longest frame beyond the level that has no offset. */
static cb_clock_setting free_blocker(const arrangement *self, int64_t start_ns)
{
    const cb_traffic *traffic = self->traffic;
    const cb_plan *plan = traffic->plan;
    const cb_plan_bus *layout = &plan->buses[self->bus];
    cb_clock_setting best = {.stream = CB_NONE};
    for (uint32_t i = self->instant->level + 1; i < layout->first_source + layout->source_count;
         i++) {
        const uint32_t stream = cb_stream_of_source(traffic, i);
        const cb_source *source = &plan->sources[i];
        if ((double)source->worst_ns >= best.work_ns && stream != CB_NONE &&
            traffic->streams[stream].rank == i && is_free(traffic, stream) &&
            traffic->streams[stream].group != self->kept &&
            (source->node != self->own_node || i > self->instant->own_level))
            best = (cb_clock_setting){stream, 0, start_ns, (double)source->worst_ns, 0};
    }
    return best;
}

/* Sets the clocks of the other nodes for the most work. Returns the best blocker, which may come
 * from one of them at the cost of some of that work. */
static cb_clock_setting set_other_clocks(const arrangement *self, int64_t blocker_start_ns)
{
    const cb_traffic *traffic = self->traffic;
    cb_clock_setting blocker = free_blocker(self, blocker_start_ns);
    for (uint32_t i = 0; i < traffic->group_count; i++) {
        if (!traffic->groups[i].is_clock || !may_move(self, i))
            continue;
        const cb_clock_setting heaviest = cb_heaviest_setting(
            traffic, self->instant, i, release_ns(self, traffic->groups[i].node), self->random);
        cb_set_clock(self->scenario, traffic, heaviest);
        cb_clock_setting blocking =
            cb_blocking_setting(traffic, self->instant, i, blocker_start_ns, self->random);
        blocking.work_ns -= heaviest.work_ns;
        if (blocking.work_ns > blocker.work_ns)
            blocker = blocking;
    }
    return blocker;
}

/* A node cannot both block and have its burst at the instant. But it can block with the frames
 * before its burst, if the bus stays busy until that comes. Each early node takes its burst from
 * that time, and brings the bursts of all early nodes nearer by the work of its own earlier frames.
 * So a node starts early if those are at least as long as its burst, and its burst is no worse. */
static void start_clocks_early(const arrangement *self)
{
    const cb_traffic *traffic = self->traffic;
    int64_t early_ns = 0;
    for (uint32_t i = 0; i < traffic->group_count; i++) {
        if (!traffic->groups[i].is_clock || !may_move(self, i))
            continue;
        const cb_clock_setting heaviest =
            cb_heaviest_setting(traffic, self->instant, i, self->instant->at_ns, self->random);
        cb_clock_setting early = cb_early_setting(traffic, self->instant, i, self->random);
        const double loss_ns = heaviest.work_ns - early.work_ns;
        const bool pays =
            early.stream != CB_NONE &&
            loss_ns <= self->instant->early_weight * ((double)early.early_ns - early.work_ns);
        early.queued_ns = self->instant->at_ns - 1;
        cb_set_clock(self->scenario, traffic, pays ? early : heaviest);
        early_ns += pays ? early.early_ns : 0;
    }
    cb_move_early_clocks(self->scenario, traffic, self->instant, -early_ns);
}

void cb_move_early_clocks(cb_scenario *scenario, const cb_traffic *traffic,
                          const cb_critical_instant *instant, int64_t by_ns)
{
    const cb_source *own = &traffic->plan->sources[instant->source];
    for (uint32_t i = 0; i < traffic->group_count; i++) {
        const cb_stream_group *group = &traffic->groups[i];
        cb_group_phase *phase = &scenario->phases[i];
        if (group->is_clock && group->bus == own->bus && group->node != own->node &&
            phase->at_ns < instant->at_ns) {
            phase->at_ns += by_ns;
            scenario->clocks[group->node].tick_ns = phase->at_ns;
        }
    }
}

static void place_blocker(const arrangement *self, cb_clock_setting blocker)
{
    const cb_traffic *traffic = self->traffic;
    const uint32_t node = traffic->streams[blocker.stream].node;
    blocker.queued_ns -= traffic->plan->nodes[node].driver.copy_ns;
    /* With a head start, its node's urgent frames would take the bus before it. */
    for (uint32_t i = 0; self->instant->head_start && i < traffic->group_count; i++)
        if (traffic->groups[i].node == node && node != self->own_node)
            self->scenario->phases[i].at_ns = self->instant->at_ns;
    cb_set_clock(self->scenario, traffic, blocker);
    self->scenario->clocks[node].tick_ns = blocker.queued_ns;
    if (!is_free(traffic, blocker.stream))
        self->scenario->queuings[blocker.stream].order = INT32_MIN;
}

/* Without a blocker, the frames that are to fill the buffers would just be sent. */
static void hurry_others(const arrangement *self)
{
    const cb_traffic *traffic = self->traffic;
    const cb_plan_bus *layout = &traffic->plan->buses[self->bus];
    for (uint32_t i = 0; i < traffic->group_count; i++)
        if (traffic->groups[i].bus == self->bus && traffic->groups[i].node != self->own_node)
            self->scenario->phases[i].at_ns--;
    for (uint32_t i = layout->first_node; i < layout->first_node + layout->node_count; i++)
        self->scenario->clocks[i].tick_ns -= i != self->own_node;
}

/* `first_ns` is when the first frame of the instant is queued. */
static void add_blocker(const arrangement *self, int64_t first_ns)
{
    const cb_clock_setting blocker = set_other_clocks(self, first_ns - 1);
    if (blocker.stream != CB_NONE)
        place_blocker(self, blocker);
    else if (first_ns < self->instant->at_ns)
        hurry_others(self);
}

static void aim_errors(cb_scenario *scenario, const cb_plan *plan,
                       const cb_critical_instant *instant)
{
    const uint32_t bus = plan->sources[instant->source].bus;
    const cb_source *longest = NULL;
    for (uint32_t i = plan->buses[bus].first_source; i <= instant->level; i++)
        if (plan->sources[i].retransmit &&
            (!longest || plan->sources[i].worst_ns > longest->worst_ns))
            longest = &plan->sources[i];
    for (uint32_t i = 0; i < CB_ERROR_BURSTS; i++) {
        const bool aimed = instant->aim == CB_ERROR_AIM_ALL_BURSTS ||
                           (instant->aim == CB_ERROR_AIM_FIRST_BURST && !i);
        scenario->bursts[bus * CB_ERROR_BURSTS + i] =
            (cb_error_burst){instant->at_ns, aimed && longest ? longest->message : CB_NONE};
    }
}

static void invert_others(cb_scenario *scenario, const cb_traffic *traffic,
                          const cb_critical_instant *instant, int64_t *first_ns)
{
    const cb_plan *plan = traffic->plan;
    const uint32_t own = plan->sources[instant->source].node;
    cb_critical_instant other = *instant;
    other.own_level = 0;
    other.head_start = other.goes_first = false;
    const cb_plan_bus *layout = &plan->buses[plan->sources[instant->source].bus];
    for (other.source = layout->first_source; other.source <= instant->level; other.source++) {
        const uint32_t node = plan->sources[other.source].node;
        /* Once for each node, from its most urgent source. */
        if (!plan->nodes[node].direct && node != own &&
            scenario->clocks[node].tick_ns != instant->at_ns - 1)
            *first_ns = cb_min(*first_ns, cb_arrange_node(scenario, traffic, &other));
    }
    const uint32_t end = traffic->first_streams[layout->first_message + layout->message_count];
    for (uint32_t i = traffic->first_streams[layout->first_message]; i < end; i++)
        if (traffic->streams[i].node != own)
            scenario->queuings[i].order = -(int32_t)traffic->streams[i].rank;
}

void cb_arrange_bus(cb_scenario *scenario, const cb_traffic *traffic,
                    const cb_critical_instant *instant, uint32_t kept, cb_random *random)
{
    const cb_plan *plan = traffic->plan;
    const cb_source *source = &plan->sources[instant->source];
    const cb_plan_bus *layout = &plan->buses[source->bus];
    arrangement self = {scenario,    traffic,      instant, random,
                        source->bus, source->node, CB_NONE, kept};
    const cb_group_phase before = kept == CB_NONE ? (cb_group_phase){0} : scenario->phases[kept];
    for (uint32_t i = layout->first_node; i < layout->first_node + layout->node_count; i++)
        scenario->clocks[i].tick_ns =
            instant->at_ns - (instant->head_start ? plan->nodes[i].driver.copy_ns : 0);
    set_own_clock(&self);
    for (uint32_t i = 0; i < traffic->group_count; i++) {
        const cb_stream_group *group = &traffic->groups[i];
        if (!group->is_clock && may_move(&self, i) &&
            (group->rank <= instant->level || instant->rest_waits))
            cb_scenario_place(
                scenario, traffic, group->first_stream,
                group->node == self.own_node ? instant->at_ns : release_ns(&self, group->node), 0);
    }
    int64_t first_ns = cb_arrange_node(scenario, traffic, instant);
    if (instant->others_invert)
        invert_others(scenario, traffic, instant, &first_ns);
    if (instant->early_weight > 0)
        start_clocks_early(&self);
    else
        add_blocker(&self, first_ns);
    aim_errors(scenario, plan, instant);
    if (kept != CB_NONE)
        scenario->phases[kept] = before;
}
