/* The bound of a frame within its transaction. */
#include "analysis/transactions.h"

#include "analysis/losses.h"
#include "analysis/worst_case.h"
#include "base/arithmetic.h"

enum {
    SMALL_BUS = 256, /* streams; on a larger bus, only the frames of transactions are tried */
    MOST_INSTANCES = 1000,
};

/* The roots of a transaction are its frames that no other frame of the bus triggers. */
typedef struct cb_root {
    int64_t delay_ns;           /* the longest until a frame that it triggers is ready, or -1 */
    int64_t fills_ns, least_ns; /* what it surely puts into the delays of the other roots */
} cb_root;

bool cb_make_room_for_transactions(cb_bus_streams *bus, cb_arena *arena)
{
    bus->roots = CB_NEW(arena, cb_root, bus->count + 1U);
    bus->window = cb_transaction_window_new(bus, arena);
    return bus->roots && bus->window;
}

/* One stream's transaction, at one level. Its *members* are the streams that the window takes in.
 */
typedef struct study {
    cb_bus_streams *bus;
    cb_transaction_window *window;
    const cb_frame_stream *target;
    int64_t period_ns;
    int64_t earliest_ns;   /* no root is queued sooner after the event */
    int64_t spread_ns;     /* and all are ready so much later */
    int64_t reblocking_ns; /* the blocking after a delay */
    /* Of the delays that follow the roots: how much is left when the other members have filled
     * them, and whether they are filled for sure. */
    int64_t unfilled_ns;
    bool fills, always_filled;
    bool untimed;
    double other_load;
    uint32_t first_later; /* the window's other traffic from here on is later instances */
} study;

static int64_t latency_ns(const study *s, const cb_frame_stream *stream)
{
    return s->bus->services[stream->service].latency_ns;
}

static bool belongs(const study *s, const cb_frame_stream *stream)
{
    return stream == s->target ||
           (stream->transaction != CB_NONE && stream->transaction == s->target->transaction);
}

static bool ends_within_period(const study *s, const cb_frame_stream *stream)
{
    return stream->assumed.response_ns <= s->period_ns + s->earliest_ns - stream->lead_ns;
}

/* Any stream is safe as a member, but such a one would stretch the window of every instance. */
static bool lags_behind(const study *s, const cb_frame_stream *stream)
{
    const int64_t delay_ns = stream->parent == CB_NONE ? stream->jitter_ns : stream->relay_ns;
    return delay_ns >= s->period_ns / 2 && !ends_within_period(s, stream) &&
           !cb_descends_from(s->bus, s->target, stream);
}

static bool can_be_member(const study *s, const cb_frame_stream *stream)
{
    if (!belongs(s, stream) || cb_first_level(s->bus, stream) > s->window->level ||
        lags_behind(s, stream))
        return false;
    if (stream->parent != CB_NONE)
        return can_be_member(s, &s->bus->streams[stream->parent]);
    /* Behind a source that overtakes itself, events can be closer than the period. */
    return stream->jitter_ns != CB_UNBOUNDED && !(stream->upstream && stream->upstream->overtakes);
}

static void choose_members(study *s)
{
    const cb_frame_stream *streams = s->bus->streams;
    s->earliest_ns = INT64_MAX;
    for (const cb_frame_stream *each = streams; each < streams + s->window->level; each++)
        if (belongs(s, each))
            s->earliest_ns = cb_min(s->earliest_ns, each->lead_ns);
    for (uint32_t i = 0; i < s->window->level; i++) {
        const cb_frame_stream *each = &streams[i];
        if (!can_be_member(s, each))
            continue;
        cb_transaction_window_take_in(s->window, i);
        if (each->parent != CB_NONE)
            continue;
        s->untimed |= cb_is_untimed(each) || cb_has_untimed_jitter(each);
        s->spread_ns =
            cb_max(s->spread_ns, cb_add_counts(each->lead_ns - s->earliest_ns + each->jitter_ns,
                                               latency_ns(s, each)));
    }
}

static int64_t sure_length_ns(const study *s, const cb_frame_stream *stream)
{
    const bool skips = stream->parent != CB_NONE && stream->every > 1;
    return skips || cb_may_be_lost(s->bus, stream) ? 0 : stream->least_ns;
}

static bool follows_root(const study *s, uint32_t index)
{
    const uint32_t parent = s->bus->streams[index].parent;
    return s->window->is_taken_in[index] && parent != CB_NONE &&
           s->bus->streams[parent].parent == CB_NONE;
}

static bool is_root(const study *s, uint32_t index)
{
    return s->window->is_taken_in[index] && s->bus->streams[index].parent == CB_NONE;
}

/* While one command waits for its reply, each other command either is sent, or has been, and then
 * its own reply is sent if that is less urgent than all commands. */
static void find_fillers(const study *s)
{
    const cb_frame_stream *streams = s->bus->streams;
    cb_root *roots = s->bus->roots;
    uint32_t root_level = 0, parent_level = 0;
    for (uint32_t i = 0; i < s->window->level; i++) {
        roots[i] = (cb_root){.delay_ns = -1};
        if (is_root(s, i))
            root_level = (uint32_t)cb_max(root_level, cb_first_level(s->bus, &streams[i]));
    }
    for (uint32_t i = 0; i < s->window->level; i++) {
        if (!follows_root(s, i))
            continue;
        const cb_frame_stream *reply = &streams[i], *command = &streams[reply->parent];
        cb_root *root = &roots[reply->parent];
        root->delay_ns = cb_max(root->delay_ns, reply->relay_ns + latency_ns(s, reply));
        parent_level = (uint32_t)cb_max(parent_level, cb_first_level(s->bus, command));
        const int64_t fills_ns = cb_min(command->cost_ns, reply->cost_ns);
        if (i >= root_level && fills_ns > root->fills_ns) {
            root->fills_ns = fills_ns;
            root->least_ns = cb_min(sure_length_ns(s, command), sure_length_ns(s, reply));
        }
    }
    /* A root that is less urgent than all that trigger a member goes after them. */
    for (uint32_t i = parent_level; !s->spread_ns && i < s->window->level; i++)
        if (is_root(s, i))
            roots[i] = (cb_root){-1, streams[i].cost_ns, sure_length_ns(s, &streams[i])};
}

static void measure_filling(study *s)
{
    s->fills = !s->window->has_gaps;
    if (!s->fills)
        return;
    find_fillers(s);
    int64_t longest_ns = 0, filled_ns = 0, longest_sure_ns = 0, surely_filled_ns = 0;
    for (const cb_root *root = s->bus->roots; root < s->bus->roots + s->window->level; root++) {
        filled_ns += root->fills_ns;
        surely_filled_ns += root->least_ns;
        if (root->delay_ns < 0)
            continue;
        longest_ns = cb_max(longest_ns, root->delay_ns + root->fills_ns);
        longest_sure_ns = cb_max(longest_sure_ns, root->delay_ns + root->least_ns);
    }
    s->unfilled_ns = longest_ns - filled_ns;
    s->always_filled = longest_sure_ns + s->spread_ns <= surely_filled_ns;
}

/* The time on the way to a member in which no frame of the level has the bus. Of the frames that
 * could fill a delay, `gone_ns` were sent before the last root was ready. */
static int64_t waiting_ns(const study *s, const cb_frame_stream *stream, int64_t gone_ns)
{
    if (stream->parent == CB_NONE)
        return 0;
    const cb_frame_stream *parent = &s->bus->streams[stream->parent];
    const int64_t delay_ns = stream->relay_ns + latency_ns(s, stream);
    const int64_t own_ns = delay_ns ? delay_ns + s->reblocking_ns + s->window->restart_ns : 0;
    if (parent->parent != CB_NONE || !s->fills)
        return cb_add_counts(own_ns, waiting_ns(s, parent, gone_ns));
    if (s->always_filled)
        return 0;
    return cb_min(own_ns, cb_max(s->unfilled_ns + s->reblocking_ns + gone_ns, 0));
}

/* The longest frame below the level. With `foreign_only`, a frame that ends within the
 * transaction's period counts only for the overload frames after it. */
static int64_t longest_below_ns(const study *s, const cb_frame_stream *except, bool foreign_only)
{
    const cb_frame_stream *streams = s->bus->streams;
    int64_t longest_ns = 0;
    for (const cb_frame_stream *each = streams + s->window->level; each < streams + s->bus->count;
         each++) {
        const bool is_over = belongs(s, each) && ends_within_period(s, each) &&
                             !each->assumed.untimed && each->lead_ns >= s->earliest_ns;
        if (each != except)
            longest_ns = cb_max(longest_ns, foreign_only && is_over ? s->bus->costs.overload_ns
                                                                    : each->cost_ns);
    }
    return longest_ns;
}

/* A transaction that takes longer than its period meets its own later instances. */
static void add_later_instances(study *s)
{
    s->first_later = s->window->other_count;
    s->other_load = s->window->line.slope;
    for (uint32_t i = 0; s->period_ns != CB_ONCE_NS && i < s->window->level; i++) {
        const cb_frame_stream *member = &s->bus->streams[i];
        if (s->window->is_taken_in[i] &&
            (s->target->overtakes || !cb_descends_from(s->bus, member, s->target)))
            cb_transaction_window_add(s->window, member, s->period_ns,
                                      member->frames * cb_transaction_frame_ns(s->window, member),
                                      s->spread_ns);
    }
}

/* They begin after the first `count` instances of the window. */
static void place_later_instances(const study *s, int64_t count)
{
    for (uint32_t i = s->first_later; i < s->window->other_count; i++) {
        cb_other_traffic *later = &s->window->others[i];
        later->shift_ns = later->fresh_shift_ns =
            s->spread_ns + s->earliest_ns - later->stream->lead_ns - count * s->period_ns;
    }
}

/* Tries each instance of the transaction in the window, as Davis et al. (2007) do for one stream.
 */
static cb_transaction_scene worst_instance(study *s, int64_t own_blocking_ns)
{
    const cb_frame_stream *streams = s->bus->streams, *target = s->target;
    int64_t frames_ns = 0, before_ns = -target->cost_ns, longest_waiting_ns = 0;
    for (uint32_t i = 0; i < s->window->level; i++) {
        if (!s->window->is_taken_in[i])
            continue;
        const int64_t cost_ns = streams[i].frames * cb_transaction_frame_ns(s->window, &streams[i]);
        frames_ns += cost_ns;
        /* What the target triggers comes after it. Its share of a gap stays, since the window takes
         * one off for each lane. */
        const bool follows = &streams[i] != target && cb_descends_from(s->bus, &streams[i], target);
        before_ns += cost_ns - (follows ? cb_instance_ns(&streams[i]) : 0);
        longest_waiting_ns = cb_max(longest_waiting_ns, waiting_ns(s, &streams[i], s->spread_ns));
    }
    const int64_t instance_ns = cb_add_counts(frames_ns, longest_waiting_ns);
    const cb_transaction_scene none = {.bound = cb_no_bound(CB_CAUSE_NONE)};
    const double load = s->other_load + (double)instance_ns / (double)s->period_ns;
    cb_transaction_scene worst = {.bound.response_ns = -1};
    int64_t worst_count = 1;
    cb_transaction_scene scene = {
        .bound.by_transaction = true,
        .opening_ns = s->earliest_ns + s->spread_ns,
        .waiting_ns = waiting_ns(s, target, s->spread_ns),
    };
    /* Frames that were sent before the last root was ready have brought the opening forward. */
    scene.elapsed_ns = own_blocking_ns + scene.waiting_ns - waiting_ns(s, target, 0);
    for (int64_t instance = 1; instance <= MOST_INSTANCES && s->window->work > 0; instance++) {
        place_later_instances(s, instance);
        scene.start_ns = cb_transaction_window_solve(
            s->window, cb_add_counts(scene.earlier_ns + before_ns, scene.waiting_ns),
            target->frame_ns);
        const int64_t busy_ns =
            cb_transaction_window_solve(s->window, cb_add_counts(scene.earlier_ns, instance_ns), 0);
        if (scene.start_ns == CB_UNBOUNDED || busy_ns == CB_UNBOUNDED)
            return none;
        const int64_t end_ns =
            scene.opening_ns + scene.start_ns - scene.elapsed_ns + target->frame_ns;
        scene.bound.response_ns = end_ns - target->lead_ns;
        if (scene.bound.response_ns > worst.bound.response_ns) {
            worst = scene;
            worst_count = instance;
        }
        if (busy_ns + s->spread_ns <= instance * s->period_ns) {
            place_later_instances(s, worst_count);
            worst.bound.busy_ns = busy_ns;
            worst.bound.untimed = s->untimed || s->window->untimed;
            return worst;
        }
        if (cb_upper_line_is_overloaded((cb_upper_line){0, load}))
            return none;
        scene.earlier_ns += instance_ns;
        scene.elapsed_ns = own_blocking_ns + instance * s->period_ns;
    }
    return none;
}

static bool blocks_once(const cb_frame_stream *blocker, int64_t busy_ns)
{
    return blocker->feeds && blocker->frames == 1 && !blocker->assumed.untimed &&
           !cb_is_untimed(blocker) &&
           cb_add_counts(busy_ns, blocker->assumed.response_ns) < blocker->period_ns;
}

static cb_transaction_scene bound_at(cb_bus_streams *bus, const cb_frame_stream *target,
                                     uint32_t level)
{
    study s = {bus, bus->window, target, .period_ns = cb_root_of(bus, target)->period_ns};
    cb_transaction_window_start(s.window, level);
    choose_members(&s);
    cb_transaction_window_open(s.window);
    if (s.window->cause || s.spread_ns == CB_UNBOUNDED ||
        !s.window->is_taken_in[target - bus->streams])
        return (cb_transaction_scene){.bound = cb_no_bound(CB_CAUSE_NONE)};
    measure_filling(&s);
    add_later_instances(&s);
    const int64_t blocking_ns = s.reblocking_ns = s.window->blocking_ns;
    /* A frame of the previous instance can block, but it has ended before the event. */
    const int64_t foreign_ns = s.spread_ns ? blocking_ns : longest_below_ns(&s, NULL, true);
    if (foreign_ns < blocking_ns || !blocking_ns || bus->costs.error_count ||
        bus->costs.further_errors)
        return worst_instance(&s, blocking_ns - foreign_ns);
    const cb_frame_stream *blocker = &bus->streams[bus->streams[level - 1].blocker];
    s.reblocking_ns = longest_below_ns(&s, blocker, false);
    const cb_transaction_scene scene = worst_instance(&s, 0);
    if (s.reblocking_ns == blocking_ns || scene.bound.response_ns == CB_UNBOUNDED ||
        blocks_once(blocker, scene.bound.busy_ns))
        return scene;
    s.reblocking_ns = blocking_ns;
    return worst_instance(&s, 0);
}

cb_transaction_scene cb_bound_in_transaction(const cb_network *network, cb_bus_streams *bus,
                                             const cb_frame_stream *stream)
{
    uint32_t level = cb_first_level(bus, stream);
    for (const cb_frame_stream *each = stream; each->parent != CB_NONE;) {
        each = &bus->streams[each->parent];
        level = (uint32_t)cb_max(level, cb_first_level(bus, each));
    }
    const cb_transaction_scene own = bound_at(bus, stream, level);
    if (level == bus->count || (bus->count > SMALL_BUS && !bus->window->holds))
        return own;
    /* At the last level nothing blocks, and nothing is held behind a less urgent frame. */
    const cb_transaction_scene last = bound_at(bus, stream, bus->count);
    return cb_is_better(network, stream, last.bound, own.bound) ? last
                                                                : bound_at(bus, stream, level);
}

bool cb_transaction_may_help(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    if (!bus->has_transactions || bus->window->work <= 0 || stream->kind == CB_STREAM_STEP ||
        stream->kind == CB_STREAM_TRANSFER)
        return false;
    if (stream->transaction != CB_NONE)
        return true;
    /* Other traffic gains only where a reply's jitter makes it count twice. */
    const uint32_t level = bus->count <= SMALL_BUS ? cb_first_level(bus, stream) : 0;
    for (const cb_frame_stream *other = bus->streams; other < bus->streams + level; other++)
        if (other->parent != CB_NONE &&
            cb_add_counts(other->jitter_ns, stream->bound.response_ns) >= other->period_ns)
            return true;
    return false;
}
