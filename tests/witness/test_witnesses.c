/* A witness must be something that the network allows, or it is evidence of nothing. */
#include "attack.h"
#include "base/arithmetic.h"
#include "operations/witness/witness_page.h"
#include "render/render.h"
#include "support/check.h"
#include "witness/witness_file.h"

typedef struct subject {
    cb_text text;
    cb_network *network;
    cb_bounds *bounds;
    cb_survey survey;
    cb_witness witness;
} subject;

static void find(subject *self, const cb_setup *setup, uint32_t message, uint32_t effort)
{
    cb_error error;
    self->bounds = cb_analyze_with(self->network, setup, &error);
    assert_ok(self->bounds && cb_survey_open(&self->survey, self->bounds, &error), error);
    const cb_plan *plan = self->survey.plan;
    const cb_search_options options = {.effort = effort, .relentless = true};
    assert_ok(cb_survey_one(&self->survey, cb_plan_ref(plan, message % plan->message_count),
                            &options, &self->witness, &error),
              error);
}

static void release(subject *self)
{
    cb_witness_free(&self->witness);
    cb_survey_free(&self->survey);
    cb_bounds_free(self->bounds);
    cb_network_free(self->network);
    cb_text_free(&self->text);
}

static void check_file(const subject *self)
{
    const test_path path = scratch_path("witness.yaml");
    cb_error error;
    cb_witness again;
    int64_t saved_ns = 0;
    assert_ok(cb_witness_save(&self->witness, path.text, &error), error);
    if (!cb_witness_load(path.text, self->survey.plan, &again, &saved_ns, &error))
        fail_now("%s\n%s", self->text.bytes, error.message);
    assert_ok(cb_witness_play(&again, &error), error);
    assert_int_equal(again.replay.reached_ns, self->witness.replay.reached_ns);
    assert_int_equal(again.replay.count, self->witness.replay.count);
    assert_int_equal(saved_ns, again.replay.reached_ns);
    cb_witness_free(&again);
}

/* The node of a message whose events follow from a true clock alone, or CB_NONE. */
static uint32_t clock_of(const cb_plan *plan, uint32_t message)
{
    const cb_message *model = plan->messages[message].model;
    const uint32_t node = plan->sources[plan->messages[message].opening].node;
    const bool plain = model->period_ns && !model->min_gap_ns && !model->untimed_events;
    return plain && !plan->nodes[node].drift_ppb ? node : CB_NONE;
}

/* The file's reader checks jitter and least gaps, but not periods and offsets. */
static uint64_t check_clocks(const subject *self)
{
    const cb_plan *plan = self->survey.plan;
    const cb_script *script = &self->witness.script;
    uint64_t pairs = 0;
    for (size_t i = 0; i < script->release_count; i++) {
        for (size_t k = i + 1; k < script->release_count && k < i + 50; k++) {
            const cb_script_release *a = &script->releases[i], *b = &script->releases[k];
            const cb_message *x = plan->messages[a->message].model,
                             *y = plan->messages[b->message].model;
            if (clock_of(plan, a->message) == CB_NONE ||
                clock_of(plan, a->message) != clock_of(plan, b->message) ||
                (x != y && (x->offset_ns == CB_NO_OFFSET || y->offset_ns == CB_NO_OFFSET)))
                continue;
            pairs += x != y;
            if ((a->event_ns - x->offset_ns - b->event_ns + y->offset_ns) %
                cb_common_divisor(x->period_ns, y->period_ns))
                fail_now("%s\n%s and %s are out of step", self->text.bytes, x->name, y->name);
        }
    }
    return pairs;
}

static void check_timeline(const subject *self)
{
    cb_error error;
    cb_timeline timeline;
    assert_ok(cb_timeline_of(&self->witness, &timeline, &error), error);
    const cb_timeline_frame *last = &timeline.frames[timeline.count - 1];
    assert_int_equal(last->effect, CB_EFFECT_OWN);
    assert_string_equal(last->message,
                        self->survey.plan->messages[self->witness.message].model->name);
    assert_int_equal(last->end_ns - timeline.event_ns, self->witness.replay.reached_ns);
    cb_timeline_free(&timeline);
}

TEST(witnesses_are_legal_and_replay_from_their_files)
{
    uint64_t pairs = 0;
    uint64_t found = 0;
    for (uint32_t number = 0; number < 150; number++) {
        subject self = {0};
        self.network = network_at(number, kind_at(number), &self.text);
        find(&self, &(cb_setup){0}, number, 40);
        if (self.witness.replay.reached_ns) {
            found++;
            check_file(&self);
            check_timeline(&self);
            pairs += check_clocks(&self);
        }
        release(&self);
    }
    require(found > 140 && pairs > 100);
}

static cb_network *example_with_linux(void)
{
    cb_error error;
    cb_network *network = cb_network_read(source_path("examples/linux-driver.yaml").text, &error);
    assert_ok(network, error);
    cb_bus_node(network, network->buses, "Planner", &error)->driver.queue = CB_QUEUE_FIFO;
    return network;
}

static void assert_says(cb_page *page, const char *part)
{
    cb_error error;
    cb_text text = {0};
    assert_ok(cb_render(page, CB_FORMAT_TEXT, &text, &error), error);
    assert_contains(text.bytes, part);
    cb_text_free(&text);
    cb_page_free(page);
}

TEST(a_replay_above_the_bound_is_reported_as_a_bug)
{
    subject self = {.network = example_with_linux()};
    find(&self, &(cb_setup){.ideal_nodes = true}, 0, 10);
    assert_int_equal(cb_witness_verdict_of(&self.survey, self.witness.message).refuted, 1);
    assert_says(cb_witness_page(&self.survey, &self.witness, "x", NULL), "a bug in canbound");
    assert_says(cb_survey_page(&self.survey, "x"), "ABOVE THE BOUND");
    release(&self);
}

/* At 250 kbit/s: seven frames of 135 bits and one of 115 go first, and it has 95 itself. */
TEST(a_timeline_gives_each_frame_its_part)
{
    cb_error error;
    cb_network *network = example_with_linux();
    cb_bounds *bounds = cb_analyze(network, 0, &error);
    cb_timeline timeline = {0};
    const cb_search_options options = {.seed = 1, .effort = 100};
    cb_survey survey = {0};
    cb_witness witness = {0};
    assert_ok(bounds && cb_survey_open(&survey, bounds, &error) &&
                  cb_survey_one(&survey, (cb_message_ref){0, 0}, &options, &witness, &error) &&
                  cb_timeline_of(&witness, &timeline, &error),
              error);
    cb_witness_free(&witness);
    cb_survey_free(&survey);
    assert_int_equal(timeline.reached_ns, (7 * 135 + 115 + 95) * 4000);
    assert_int_equal(timeline.count, 9);
    for (size_t i = 0; i + 1 < timeline.count; i++)
        assert_int_equal(timeline.frames[i].effect, i < 5 ? CB_EFFECT_OVERTAKES : CB_EFFECT_AHEAD);
    cb_timeline_free(&timeline);
    cb_bounds_free(bounds);
    cb_network_free(network);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(witnesses_are_legal_and_replay_from_their_files),
        cmocka_unit_test(a_replay_above_the_bound_is_reported_as_a_bug),
        cmocka_unit_test(a_timeline_gives_each_frame_its_part),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
