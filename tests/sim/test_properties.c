/* What must hold for every run of every network. */
#include "base/arithmetic.h"
#include "sim/campaign.h"
#include "support/check.h"
#include "support/random_network.h"

typedef struct run {
    cb_text text;
    cb_network *network;
    cb_plan *plan;
} run;

/* About 1,500 frames on the first bus. */
static run prepare(uint64_t seed, uint32_t features, cb_faults faults)
{
    run self = {0};
    self.network = random_network(seed, features, &self.text);
    const cb_sim_options options = {
        .duration_ns = 300000 * CB_SECOND / self.network->buses->bitrate,
        .seed = seed,
        .phases = seed % 3 ? CB_PHASES_RANDOM : CB_PHASES_ZERO,
        .lengths = seed % 2 ? CB_LENGTHS_PAYLOAD : CB_LENGTHS_WORST,
        .events = seed % 5 ? CB_EVENTS_FASTEST : CB_EVENTS_RANDOM,
        .faults = faults,
    };
    cb_error error;
    self.plan = cb_plan_new(self.network, &options, &error);
    assert_ok(self.plan, error);
    return self;
}

static cb_tally *play(const run *self, cb_campaign campaign)
{
    cb_error error;
    cb_tally *tally = cb_campaign_run(self->plan, &campaign, &error);
    assert_ok(tally, error);
    return tally;
}

static void finish(run *self, cb_tally *tally)
{
    cb_tally_free(tally);
    cb_plan_free(self->plan);
    cb_network_free(self->network);
    cb_text_free(&self->text);
}

/* An account of the frames that is kept apart from the simulator's. */
typedef struct ledger {
    uint64_t completed[512];
    int64_t free_ns[3];
    bool broken;
} ledger;

static void book(void *context, const cb_sim *sim, const cb_sim_frame *frame)
{
    ledger *self = context;
    const cb_source *source = &cb_sim_plan(sim)->sources[frame->offer.source];
    self->completed[source->message] += frame->completes;
    if (frame->outcome == CB_OUTCOME_DROPPED)
        return;
    self->broken |= frame->start_ns < self->free_ns[source->bus] ||
                    frame->start_ns < frame->offer.queued_ns ||
                    frame->offer.queued_ns < frame->offer.event_ns ||
                    (frame->outcome == CB_OUTCOME_SENT && frame->end_ns > frame->offer.close_ns);
    self->free_ns[source->bus] = frame->end_ns;
}

/* With zero phases and a true clock, the events of a plain periodic message can be counted. */
static void check_released(const cb_plan *plan, uint32_t index, uint64_t released)
{
    const cb_sim_message *message = &plan->messages[index];
    const cb_message *model = message->model;
    if (message->origin != index || plan->options.phases != CB_PHASES_ZERO || !model->period_ns ||
        model->min_gap_ns || model->jitter_ns ||
        plan->nodes[plan->sources[message->opening].node].drift_ppb)
        return;
    const int64_t span_ns = plan->options.duration_ns - cb_max(model->offset_ns, 0);
    assert_int_equal(released, span_ns < 0 ? 0 : span_ns / model->period_ns + 1);
}

TEST(every_instance_is_sent_dropped_or_pending)
{
    uint64_t dropped = 0;
    uint64_t pending = 0;
    for (uint64_t seed = 0; seed < 150; seed++) {
        const cb_faults faults = {
            .set_ber = seed % 4 == 0, .ber = 1e-3, .failing = {seed % 7 == 0, 0, 0, CB_MS}};
        run self = prepare(seed, WITH_ALL | (seed % 50 ? 0 : WITH_MANY), faults);
        ledger account = {0};
        cb_tally *tally =
            play(&self, (cb_campaign){.runs = 1, .first_run = {book, NULL, &account}});
        if (account.broken)
            fail_now("frames overlap, or are sent out of their time:\n%s", self.text.bytes);
        for (uint32_t i = 0; i < self.plan->message_count; i++) {
            const cb_message_tally *message = &tally->messages[i];
            assert_int_equal(message->released,
                             message->sent + message->dropped + message->pending);
            assert_int_equal(message->sent, account.completed[i]);
            const cb_edge *trigger = self.plan->messages[i].trigger;
            if (trigger) {
                const cb_vertex *source = &self.plan->graph.vertices[trigger->source];
                const uint64_t ends = tally->messages[cb_vertex_message(self.plan, source)].sent;
                assert_in_range(message->released, ends / trigger->every,
                                (ends + trigger->every - 1) / trigger->every);
            }
            check_released(self.plan, i, message->released);
            dropped += message->dropped;
            pending += message->pending;
        }
        finish(&self, tally);
    }
    require(dropped > 500 && pending > 500);
}

static void assert_same(const run *self, const cb_tally *a, cb_tally *b)
{
    if (memcmp(a->block, b->block, a->block_size) != 0)
        fail_now("the tallies differ:\n%s", self->text.bytes);
    cb_tally_free(b);
}

/* An observer keeps the simulator off the short cut. */
TEST(the_short_cut_for_ideal_and_fifo_nodes_changes_nothing)
{
    for (uint64_t seed = 0; seed < 180; seed++) {
        const uint32_t drivers = seed < 60 ? 0 : WITH_FIFO;
        run self = prepare(seed, drivers | WITH_OFFSETS | WITH_DRIFT | (seed % 40 ? 0 : WITH_MANY),
                           (cb_faults){0});
        /* Short queues, and none at all. */
        for (uint32_t i = 0; seed >= 120 && i < self.plan->node_count; i++)
            self.plan->nodes[i].driver.depth =
                (seed + i) % 4 ? (uint32_t)(seed + i) % 4 : CB_NO_QUEUE;
        self.plan->options.phases = seed % 3 ? CB_PHASES_BURST : CB_PHASES_RANDOM;
        /* Some buses get more than they can carry. */
        for (size_t i = 0; seed % 10 == 1 && i < self.network->buses->message_count; i++)
            self.network->buses->messages[i].period_ns /= 3;
        self.plan->options.duration_ns *= seed % 10 ? 1 : 5;
        ledger account = {0};
        cb_tally *quick = play(&self, (cb_campaign){.runs = 1});
        assert_same(&self, quick,
                    play(&self, (cb_campaign){.runs = 1, .first_run = {book, NULL, &account}}));
        finish(&self, quick);
    }
}

TEST(threads_and_shares_change_nothing)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        run self = prepare(seed, WITH_ALL, (cb_faults){.set_ber = true, .ber = 1e-4});
        cb_tally *alone = play(&self, (cb_campaign){.runs = 5, .jobs = 1});
        cb_tally *first = play(&self, (cb_campaign){.runs = 5, .share_count = 2, .jobs = 3});
        cb_tally *second = play(&self, (cb_campaign){.runs = 5, .share = 1, .share_count = 2});
        cb_tally_merge(first, second);
        cb_tally_free(second);
        assert_same(&self, alone, first);
        finish(&self, alone);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_instance_is_sent_dropped_or_pending),
        cmocka_unit_test(the_short_cut_for_ideal_and_fifo_nodes_changes_nothing),
        cmocka_unit_test(threads_and_shares_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
