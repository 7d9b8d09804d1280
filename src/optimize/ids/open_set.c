#include "optimize/ids/open_set.h"

#include "base/arithmetic.h"

/* Only a load within a hair of 100 % needs more. */
enum { MOST_SETTLING_ROUNDS = 1000, MOST_TEST_ROUNDS = 20000 };

bool cb_open_set_init(cb_open_set *set, const cb_id_space *space, cb_arena *arena)
{
    const size_t count = space->bus->count + 1U;
    *set = (cb_open_set){.space = space,
                         .needs = CB_NEW(arena, cb_need, count),
                         .costs = space->bus->costs,
                         .open = CB_NEW(arena, cb_open_stream, count),
                         .position = CB_NEW(arena, uint32_t, count)};
    return !arena->failed;
}

void cb_open_all(cb_open_set *set)
{
    const cb_bus_streams *bus = set->space->bus;
    for (uint32_t i = 0; i < bus->count; i++) {
        const cb_frame_stream *stream = &bus->streams[i];
        set->open[i] =
            (cb_open_stream){stream->period_ns, set->needs[i].jitter_ns, cb_instance_ns(stream), i};
        set->position[i] = i;
    }
    set->count = bus->count;
    set->blocking_ns = set->costs.extra_delay_ns;
    set->most_ns = CB_UNBOUNDED;
    set->settled = false;
}

void cb_close_item(cb_open_set *set, const cb_id_item *item)
{
    const cb_costs *costs = &set->costs;
    for (uint32_t i = item->first; i < item->end; i++) {
        const cb_open_stream last = set->open[--set->count];
        set->open[set->position[i]] = last;
        set->position[last.stream] = set->position[i];
        set->blocking_ns =
            cb_max(set->blocking_ns, set->space->bus->streams[i].cost_ns - costs->blocking_trim_ns +
                                         costs->extra_delay_ns);
    }
    set->settled = false;
}

static int64_t work_of(const cb_open_stream *open, int64_t reach_ns)
{
    return cb_instances_in(reach_ns + open->jitter_ns, open->period_ns) * open->work_ns;
}

/* Blocking, the frames queued up to and at `reach_ns`, and the errors within `exposed_ns`. */
static int64_t total_ns(cb_open_set *set, int64_t reach_ns, int64_t exposed_ns)
{
    int64_t sum_ns = set->blocking_ns + cb_errors_in(&set->costs, exposed_ns) * set->error_ns;
    for (uint32_t i = 0; i < set->count; i++)
        sum_ns += work_of(&set->open[i], reach_ns);
    set->effort += set->count + 4;
    return sum_ns;
}

/* Sets the cost of an error and a straight bound. Returns the most work of one instance. */
static int64_t survey(cb_open_set *set)
{
    cb_upper_line line = {(double)set->blocking_ns, 0};
    int64_t longest_ns = 0, heaviest_ns = 0;
    for (const cb_open_stream *open = set->open; open < set->open + set->count; open++) {
        cb_upper_line_add(&line, (double)open->work_ns, open->period_ns, open->jitter_ns);
        longest_ns = cb_max(longest_ns, set->space->bus->streams[open->stream].cost_ns);
        heaviest_ns = cb_max(heaviest_ns, open->work_ns);
    }
    set->effort += 2 * (int64_t)set->count;
    set->error_ns = cb_error_ns(&set->costs, longest_ns);
    cb_upper_line_add_errors(&line, &set->costs, set->error_ns, 0);
    set->most_ns = cb_min(set->most_ns, cb_upper_line_crossing_ns(line));
    return heaviest_ns;
}

/* Two figures for the whole level, which spare most items an equation of their own. */
static void settle(cb_open_set *set)
{
    if (set->settled)
        return;
    set->settled = true;
    const int64_t heaviest_ns = survey(set);
    if (set->most_ns == CB_UNBOUNDED)
        return;
    set->least_ns = 0;
    for (uint32_t round = 0; round < MOST_SETTLING_ROUNDS; round++) {
        const int64_t next_ns = total_ns(set, set->least_ns, set->least_ns) - heaviest_ns;
        if (next_ns <= set->least_ns)
            break;
        set->least_ns = next_ns;
    }
    int64_t busy_ns = set->least_ns + 1;
    for (uint32_t round = 0; round < MOST_SETTLING_ROUNDS; round++) {
        const int64_t next_ns = total_ns(set, busy_ns - 1, busy_ns);
        if (next_ns <= busy_ns) {
            set->most_ns = cb_min(set->most_ns, busy_ns);
            break;
        }
        busy_ns = next_ns;
    }
}

static bool every_instance_fits(cb_open_set *set, uint32_t index, int64_t wait_ns)
{
    const cb_frame_stream *stream = &set->space->bus->streams[index];
    const cb_open_stream *own = &set->open[set->position[index]];
    const bool once = set->space->bus->first_instance_only || cb_is_untimed(stream);
    int64_t due_ns = set->needs[index].patience_ns, earlier_ns = cb_own_earlier_ns(stream, 0);
    for (uint32_t round = 0; round < MOST_TEST_ROUNDS; round++) {
        if (wait_ns + stream->frame_ns > due_ns)
            return false;
        const int64_t reach_ns = wait_ns + set->costs.bit_ns - 1;
        const int64_t next_ns = total_ns(set, reach_ns, wait_ns + stream->frame_ns) -
                                work_of(own, reach_ns) + earlier_ns;
        if (next_ns <= wait_ns) {
            due_ns += stream->period_ns;
            earlier_ns += own->work_ns;
            if (once || due_ns >= set->most_ns)
                return true;
        }
        wait_ns = cb_max(wait_ns, next_ns);
    }
    set->gave_up = true;
    return false;
}

static bool stream_fits(cb_open_set *set, uint32_t index)
{
    const cb_need *need = &set->needs[index];
    if (need->patience_ns >= set->most_ns)
        return true;
    settle(set);
    if (need->patience_ns >= set->most_ns || set->most_ns == CB_UNBOUNDED)
        return need->patience_ns >= set->most_ns;
    /* The shared figure counts the stream's own later instances, which a long deadline admits. */
    const bool single =
        need->patience_ns + need->jitter_ns <= set->space->bus->streams[index].period_ns;
    return every_instance_fits(set, index, single ? set->least_ns : 0);
}

bool cb_can_be_last(cb_open_set *set, const cb_id_item *item)
{
    for (uint32_t i = item->first; i < item->end; i++)
        if (!stream_fits(set, i))
            return false;
    return true;
}

bool cb_open_set_is_overloaded(cb_open_set *set)
{
    settle(set);
    return set->most_ns == CB_UNBOUNDED;
}

int64_t cb_patience_ns(const cb_open_set *set, const cb_id_item *item)
{
    int64_t least_ns = CB_UNBOUNDED;
    for (uint32_t i = item->first; i < item->end; i++)
        least_ns = cb_min(least_ns, set->needs[i].patience_ns);
    return least_ns;
}

int64_t cb_item_work_ns(const cb_open_set *set, const cb_id_item *item, int64_t window_ns)
{
    int64_t sum_ns = 0;
    for (uint32_t i = item->first; i < item->end; i++)
        sum_ns += work_of(&set->open[set->position[i]], window_ns);
    return sum_ns;
}

int64_t cb_open_work_ns(cb_open_set *set, int64_t window_ns)
{
    return cb_open_set_is_overloaded(set) ? CB_LONGEST_NS : total_ns(set, window_ns, window_ns);
}
