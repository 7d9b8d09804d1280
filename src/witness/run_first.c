/* A prelude that the source's own node plays, for messages without offsets. Other nodes have just
 * filled their buffers with their least urgent frames. The own node's frames of middling priority
 * beat those, so urgent frames pile up in all of these nodes at once. When the own node has only
 * its least urgent frames left, the source is queued behind them, and the piles follow. */
#include "base/arithmetic.h"
#include "witness/searcher.h"

typedef struct prelude {
    const cb_traffic *traffic;
    const cb_critical_instant *instant;
    uint32_t first, end; /* the streams of the bus */
    uint32_t own_node;
} prelude;

static bool is_free(const prelude *self, const cb_message_stream *stream)
{
    return !self->traffic->groups[stream->group].is_clock;
}

/* The most urgent of the frames that can keep this stream in its node, if there are enough and it
 * is within the level; or else 0. */
static uint32_t front_of(const prelude *self, const cb_message_stream *stream)
{
    const cb_plan *plan = self->traffic->plan;
    const uint32_t needed = cb_frames_to_block(plan, stream->rank);
    if (needed == CB_NONE)
        return 0;
    const uint32_t front = cb_lowest_source_of_node(plan, stream->rank, needed - 1);
    return front > stream->rank && front <= self->instant->level ? front : 0;
}

/* Whether it is one of the own frames that are sent in a prelude up to that rank. */
static bool runs_first(const prelude *self, const cb_message_stream *stream, uint32_t last_rank)
{
    return is_free(self, stream) && stream->node == self->own_node &&
           stream->rank > self->instant->source && stream->rank <= last_rank;
}

static int64_t length_ns(const prelude *self, uint32_t last_rank)
{
    int64_t sum_ns = 0;
    for (uint32_t i = self->first; i < self->end; i++)
        if (runs_first(self, &self->traffic->streams[i], last_rank))
            sum_ns += self->traffic->plan->sources[self->traffic->streams[i].rank].worst_ns;
    return sum_ns;
}

/* Holds back a node whose most urgent stream this is, if the prelude's frames beat its front. */
static void hold_node(const prelude *self, cb_scenario *scenario, uint32_t index,
                      uint32_t last_rank, int64_t from_ns)
{
    const cb_message_stream *streams = self->traffic->streams;
    const uint32_t front = front_of(self, &streams[index]);
    if (front <= last_rank)
        return;
    for (uint32_t i = index; i < self->end; i++)
        if (streams[i].node == streams[index].node && is_free(self, &streams[i]))
            cb_scenario_place(scenario, self->traffic, i,
                              from_ns + (streams[i].rank >= front ? 1 : 2), 0);
    scenario->clocks[streams[index].node].tick_ns = from_ns + 1;
}

static bool is_first_of_node(const prelude *self, uint32_t index)
{
    const cb_message_stream *streams = self->traffic->streams;
    for (uint32_t i = index; i-- > self->first;)
        if (streams[i].node == streams[index].node)
            return false;
    return true;
}

static void lay_out(const prelude *self, cb_scenario *scenario, uint32_t last_rank, int64_t from_ns)
{
    for (uint32_t i = self->first; i < self->end; i++) {
        const cb_message_stream *stream = &self->traffic->streams[i];
        if (stream->node != self->own_node) {
            if (is_first_of_node(self, i))
                hold_node(self, scenario, i, last_rank, from_ns);
        } else if (runs_first(self, stream, last_rank)) {
            cb_scenario_place(scenario, self->traffic, i, from_ns, 0);
        } else if (is_free(self, stream) && stream->rank >= self->instant->level) {
            cb_scenario_place(scenario, self->traffic, i, from_ns + 1, 0);
        }
    }
}

bool cb_search_run_own_first(cb_search *search, const cb_critical_instant *instant,
                             uint32_t skipped)
{
    const cb_traffic *traffic = &search->traffic;
    const cb_plan *plan = traffic->plan;
    const cb_source *source = &plan->sources[instant->source];
    const cb_plan_bus *layout = &plan->buses[source->bus];
    const prelude self = {traffic, instant, traffic->first_streams[layout->first_message],
                          traffic->first_streams[layout->first_message + layout->message_count],
                          source->node};
    const uint32_t needed = cb_frames_to_block(plan, instant->source);
    if (needed == CB_NONE || instant->level == instant->source)
        return false;
    const uint32_t last_rank = cb_lowest_source_of_node(plan, instant->source, needed + skipped);
    const int64_t prelude_ns = length_ns(&self, last_rank);
    if (!prelude_ns)
        return false;
    lay_out(&self, &search->trial.scenario, last_rank, instant->at_ns - 1 - prelude_ns);
    cb_search_try(search);
    return true;
}
