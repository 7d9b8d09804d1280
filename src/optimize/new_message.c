#include "optimize/new_message.h"

#include "analysis/streams.h"
#include "base/arithmetic.h"
#include "network/assume.h"
#include "optimize/ids.h"
#include "optimize/rules.h"
#include "optimize/variants.h"

#define SCAN_EFFORT INT64_C(2000000000)

/* Free ids between which no frame lies, so that they all give the same bounds. */
typedef struct gap {
    uint32_t least, most, free_count;
    bool tried, works;
    bool own_miss; /* the message itself is what fails there */
    int64_t wcrt_ns;
} gap;

typedef struct fit_search {
    cb_network *draft; /* with the message in it */
    cb_setup setup;
    uint32_t bus, serial;
    gap *gaps;
    size_t count;
    bool exact;
    bool needs_proof;   /* an unproven deadline rules a gap out */
    size_t overflowing; /* the messages that a full queue can drop already */
    cb_fit *fit;
    int64_t effort; /* of one try */
    cb_error *error;
} fit_search;

static void add_gap(fit_search *self, const cb_taken_ids *taken, bool extended, int64_t least,
                    int64_t most)
{
    gap found = {0};
    for (int64_t id = least; id <= most;) {
        const cb_id_span *span = cb_next_taken_span(taken, id, extended);
        const int64_t end = span ? cb_min(span->least - 1, most) : most;
        if (id <= end) {
            found.least = found.free_count ? found.least : (uint32_t)id;
            found.most = (uint32_t)end;
            found.free_count += (uint32_t)(end - id + 1);
        }
        id = span ? span->most + 1 : most + 1;
    }
    if (found.free_count)
        self->gaps[self->count++] = found;
}

/* A gap ends at each frame, and where the sender's driver splits its queues. */
static void find_gaps(fit_search *self, const cb_bus_streams *bus, const cb_taken_ids *taken,
                      bool extended, uint32_t split)
{
    const int64_t last = extended ? CB_MAX_EXTENDED_ID : CB_MAX_BASE_ID;
    const int64_t before_split = cb_last_id_before(cb_priority(split, false, false), extended);
    int64_t least = 0;
    for (uint32_t i = 0; i <= bus->count; i++) {
        const int64_t most =
            i < bus->count ? cb_last_id_before(bus->streams[i].priority, extended) : last;
        if (least <= before_split && before_split < most) {
            add_gap(self, taken, extended, least, before_split);
            least = before_split + 1;
        }
        add_gap(self, taken, extended, least, most);
        least = cb_max(least, most + 1);
    }
}

static size_t index_of_newcomer(const fit_search *self)
{
    size_t index = 0;
    while (self->draft->buses[self->bus].messages[index].serial != self->serial)
        index++;
    return index;
}

static cb_bounds *analyze_at(fit_search *self, uint32_t id)
{
    self->draft->buses[self->bus].messages[index_of_newcomer(self)].id = id;
    return cb_network_finish(self->draft, self->error)
               ? cb_analyze_with(self->draft, &self->setup, self->error)
               : NULL;
}

static bool try_gap(fit_search *self, gap *tried_gap)
{
    if (tried_gap->tried)
        return true;
    cb_bounds *bounds = analyze_at(self, tried_gap->most);
    if (!bounds)
        return false;
    const cb_message_bound *own = &bounds->buses[self->bus].messages[index_of_newcomer(self)];
    const bool in_time = bounds->verdict != CB_STATUS_MISSED;
    const bool overflows = cb_count_cause(bounds, CB_CAUSE_QUEUE_FULL) > self->overflowing;
    const bool lacks_proof = self->needs_proof && bounds->verdict != CB_STATUS_MET;
    self->fit->overflows |= in_time && overflows;
    tried_gap->tried = true;
    tried_gap->works = in_time && !overflows && !lacks_proof;
    tried_gap->own_miss = cb_is_late(bounds, self->bus, index_of_newcomer(self)) ||
                          (self->needs_proof && own->status != CB_STATUS_MET);
    tried_gap->wcrt_ns = own->wcrt_ns;
    self->exact = cb_depends_on_order_alone(bounds);
    self->effort = cb_effort_of(bounds);
    cb_bounds_free(bounds);
    return true;
}

/* On ideal nodes a later id only harms the message itself, and an earlier one only the others. */
static bool bisect_gaps(fit_search *self)
{
    int64_t edges[2], at;
    for (size_t pass = 0; pass < 2; pass++) {
        const int64_t last = pass ? edges[0] : (int64_t)self->count - 1;
        cb_bisection search = cb_bisection_of(0, last, last);
        while (cb_bisection_next(&search, &at)) {
            if (!try_gap(self, &self->gaps[at]))
                return false;
            cb_bisection_learn(&search, pass ? !self->gaps[at].works : !self->gaps[at].own_miss);
        }
        edges[pass] = search.passed;
    }
    for (at = edges[1] + 1; at <= edges[0]; at++)
        self->gaps[at].works = true;
    return true;
}

static bool try_gaps(fit_search *self, cb_fit *fit)
{
    if (!try_gap(self, &self->gaps[self->count - 1]))
        return false;
    if (self->exact)
        return bisect_gaps(self);
    const size_t stride = 1 + self->count / (size_t)cb_max(SCAN_EFFORT / self->effort, 8);
    fit->sampled = stride > 1;
    for (size_t i = 0; i < self->count; i += stride)
        if (!try_gap(self, &self->gaps[i]))
            return false;
    return true;
}

static void join_gaps(const fit_search *self, cb_fit *fit)
{
    for (const gap *tried_gap = self->gaps; tried_gap < self->gaps + self->count; tried_gap++) {
        if (!tried_gap->works)
            continue;
        if (tried_gap == self->gaps || !tried_gap[-1].works)
            fit->bands[fit->count++] = (cb_id_band){.least = tried_gap->least};
        cb_id_band *band = &fit->bands[fit->count - 1];
        *band = (cb_id_band){band->least, tried_gap->most, band->free_count + tried_gap->free_count,
                             tried_gap->wcrt_ns};
    }
}

/* A network that is proven stays so, if any id allows that. */
static bool find_bands(fit_search *self, cb_fit *fit)
{
    if (!try_gaps(self, fit))
        return false;
    join_gaps(self, fit);
    if (fit->count || !self->needs_proof)
        return true;
    self->needs_proof = false;
    for (size_t i = 0; i < self->count; i++)
        self->gaps[i].tried = false;
    const bool done = find_bands(self, fit);
    fit->unproven = fit->count > 0;
    return done;
}

static bool try_changes(fit_search *self, cb_fit *fit)
{
    cb_bounds *bounds = analyze_at(self, self->gaps[self->count - 1].most);
    cb_id_result result = {0};
    const bool done =
        bounds && cb_assign_ids(bounds, &(cb_id_goal){.aim = CB_AIM_ANY}, &result, self->error);
    fit->after_changes = done && !result.misses;
    cb_network_free(result.network);
    cb_bounds_free(bounds);
    return done;
}

static bool add_newcomer(fit_search *self, const cb_message *message)
{
    cb_message *added = cb_bus_add_message(self->draft, &self->draft->buses[self->bus],
                                           message->name, message->place, self->error);
    if (!added)
        return false;
    self->serial = added->serial;
    *added = *message;
    added->serial = self->serial;
    return cb_network_finish(self->draft, self->error);
}

static uint32_t split_of_sender(const fit_search *self)
{
    const cb_bus *bus = &self->draft->buses[self->bus];
    const uint32_t node = bus->messages[index_of_newcomer(self)].node;
    return node == CB_NONE ? 0 : bus->nodes[node].driver.split;
}

bool cb_find_fit(const cb_bounds *bounds, uint32_t bus, const cb_message *message,
                 const char *controller, const cb_rules *rules, cb_arena *arena, cb_fit *fit,
                 cb_error *error)
{
    const cb_bus_streams *streams = &bounds->streams[bus];
    *fit = (cb_fit){
        .message = message, .bus = bus, .bands = CB_NEW(arena, cb_id_band, streams->count + 2U)};
    fit_search self = {.setup = bounds->setup,
                       .bus = bus,
                       .gaps = CB_NEW(arena, gap, streams->count + 2U),
                       .needs_proof = bounds->verdict == CB_STATUS_MET,
                       .overflowing = cb_count_cause(bounds, CB_CAUSE_QUEUE_FULL),
                       .fit = fit,
                       .error = error};
    /* One id stands for its whole gap, so its own stuff bits must not count. */
    self.setup.stuffing_by_id = false;
    cb_taken_ids taken;
    if (arena->failed || !cb_find_taken_ids(rules, streams->bus, true, arena, &taken))
        return cb_fail_memory(error);
    /* What starts it may be on any bus. */
    self.draft = message->after.message || message->task_name
                     ? cb_network_clone(bounds->network, error)
                     : cb_clone_group(bounds->network, bus, error);
    bool done = self.draft && add_newcomer(&self, message) &&
                cb_network_assume(self.draft, &(cb_assumptions){.controller = controller}, error);
    if (done)
        find_gaps(&self, streams, &taken, message->extended, split_of_sender(&self));
    done = done && (!self.count || find_bands(&self, fit));
    done = done && (fit->count || fit->overflows || !self.count || try_changes(&self, fit));
    cb_network_free(self.draft);
    return done;
}
