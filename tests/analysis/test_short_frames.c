/* A short command can make a reply later, by letting a blocker in. The witness search cannot choose
 * the length of each frame, so this test plays small control loops on a bus of its own, and climbs
 * towards the latest response over every length, jitter, delay and phase. Times are in
 * microseconds, which are bits at 1 Mbit/s. LOOPS=5000 in the environment runs more of them. */
#include "analysis/bounds.h"
#include "base/arithmetic.h"
#include "base/random.h"
#include "base/text.h"
#include "formats/network/read.h"
#include "support/check.h"

#include <stdlib.h>

enum {
    MOST_MESSAGES = 10,
    CYCLES = 4,
    NODES = 3,
    STEPS = 5000,
    USUAL_LOOPS = 150,
    NEVER = 1 << 30
};

/* Messages are in order of priority. */
typedef struct message {
    int bytes, node, trigger; /* the trigger is a message, or -1 */
    int period, delay;        /* the delay is its jitter if it has no trigger */
    bool is_command;
} message;

typedef struct loop {
    message messages[MOST_MESSAGES];
    int count;
    bool together; /* the commands have one offset */
    bool fifo[NODES];
    int copy[NODES];
} loop;

/* What the adversary chooses. */
typedef struct choices {
    int phase[MOST_MESSAGES], delay[MOST_MESSAGES][CYCLES], length[MOST_MESSAGES][CYCLES];
} choices;

static int between(cb_random *random, int least, int most)
{
    return (int)cb_random_between(random, least, most);
}

static loop random_loop(cb_random *random)
{
    const int devices = between(random, 1, 3), others = between(random, 0, 4);
    const int jitter = between(random, 0, 1) * between(random, 1, 300),
              delay = between(random, 0, 300);
    loop self = {.count = 2 * devices + others, .together = between(random, 0, 4) > 0};
    int ranks[MOST_MESSAGES];
    for (int i = 0; i < self.count; i++) {
        /* Other messages go anywhere, and in one loop of four so do the replies. */
        const int place = i >= 2 * devices || delay % 4 == 0 ? between(random, 0, i) : i;
        for (int k = 0; k < i; k++)
            ranks[k] += ranks[k] >= place;
        ranks[i] = place;
    }
    const int period =
        (270 * devices + 100 * others + delay + jitter) * between(random, 70, 170) / 100;
    for (int i = 0; i < self.count; i++) {
        message *each = &self.messages[ranks[i]];
        *each = (message){between(random, 0, 2) ? 8 : between(random, 0, 8),
                          between(random, 0, NODES - 1),
                          -1,
                          period,
                          jitter,
                          i < devices};
        if (i < devices) {
            each->node = 0;
        } else if (i < 2 * devices || between(random, 0, 5) == 0) {
            each->node = between(random, 1, NODES - 1);
            each->trigger = ranks[i < 2 * devices ? i - devices : between(random, 0, i - 1)];
            each->delay = between(random, 0, 3) ? delay : between(random, 0, 300);
        } else {
            each->period = period * between(random, 50, 300) / 100;
            each->delay = between(random, 0, 3) ? 0 : between(random, 0, 500);
        }
    }
    for (int i = 0; i < NODES; i++) {
        self.fifo[i] = between(random, 0, 3) == 0;
        self.copy[i] = self.fifo[i] && between(random, 0, 2) == 0 ? between(random, 1, 40) : 0;
    }
    return self;
}

static void describe(const loop *self, cb_text *text)
{
    cb_text_put(text, "version: 1\nbuses:\n  bus:\n    bitrate: 1M\n    nodes:\n");
    for (int i = 0; i < NODES; i++)
        cb_text_printf(text, "      N%d: {queue: %s, copy: %dus}\n", i,
                       self->fifo[i] ? "fifo" : "priority", self->copy[i]);
    cb_text_put(text, "    messages:\n");
    for (int i = 0; i < self->count; i++) {
        const message *each = &self->messages[i];
        cb_text_printf(text, "      M%d: {id: %d, bytes: %d, sender: N%d, ", i, i, each->bytes,
                       each->node);
        if (each->trigger >= 0)
            cb_text_printf(text, "after: {message: M%d, delay: %dus}}\n", each->trigger,
                           each->delay);
        else
            cb_text_printf(text, "period: %dus, jitter: %dus%s}\n", each->period, each->delay,
                           each->is_command && self->together ? ", offset: 0" : "");
    }
}

typedef struct run {
    int event[MOST_MESSAGES][CYCLES], queued[MOST_MESSAGES][CYCLES];
    int sent[MOST_MESSAGES], longest[MOST_MESSAGES];
    int buffer_free[NODES];
} run;

static int next_queued(const run *state, int index)
{
    return state->sent[index] < CYCLES ? state->queued[index][state->sent[index]] : NEVER;
}

static void queue(run *state, int index, int cycle, int event, int at)
{
    state->event[index][cycle] = event;
    state->queued[index][cycle] = cycle ? (int)cb_max(at, state->queued[index][cycle - 1]) : at;
}

/* The frame that starts next, no sooner than `*now`, which moves to its start; or -1. */
static int arbitrate(const loop *self, const run *state, int *now)
{
    int oldest[NODES] = {-1, -1, -1}, winner = -1, start = NEVER;
    for (int i = 0; i < self->count; i++) {
        int *head = &oldest[self->messages[i].node];
        if (*head < 0 || next_queued(state, i) <= next_queued(state, *head))
            *head = i;
    }
    for (int i = 0; i < self->count; i++) {
        const int node = self->messages[i].node;
        int ready = next_queued(state, i);
        if (ready == NEVER || (self->fifo[node] && oldest[node] != i))
            continue;
        if (self->fifo[node])
            ready = (int)cb_max(ready, state->buffer_free[node]) + self->copy[node];
        if (cb_max(ready, *now) < start) {
            start = (int)cb_max(ready, *now);
            winner = i;
        }
    }
    *now = start;
    return winner;
}

static void play(const loop *self, const choices *chosen, run *state)
{
    *state = (run){0};
    for (int i = 0, first_command = -1; i < self->count; i++) {
        const message *each = &self->messages[i];
        first_command = first_command < 0 && each->is_command ? i : first_command;
        const int phase = chosen->phase[each->is_command && self->together ? first_command : i];
        for (int k = 0; k < CYCLES; k++) {
            const int event = phase + k * each->period;
            queue(state, i, k, event, each->trigger < 0 ? event + chosen->delay[i][k] : NEVER);
        }
    }
    for (int now = 0, winner; (winner = arbitrate(self, state, &now)) >= 0;) {
        const int cycle = state->sent[winner]++, event = state->event[winner][cycle];
        now += chosen->length[winner][cycle];
        state->buffer_free[self->messages[winner].node] = now;
        state->longest[winner] = (int)cb_max(state->longest[winner], now - event);
        for (int i = 0; i < self->count; i++)
            if (self->messages[i].trigger == winner)
                queue(state, i, cycle, event, now + chosen->delay[i][cycle]);
    }
}

static int vary(cb_random *random, int value, int least, int most)
{
    const int options[] = {least, most, between(random, least, most),
                           value + between(random, -20, 20)};
    return (int)cb_max(cb_min(options[between(random, 0, 3)], most), least);
}

static void change(const loop *self, const run *before, choices *chosen, cb_random *random)
{
    const int index = between(random, 0, self->count - 1), cycle = between(random, 0, CYCLES - 1);
    const message *each = &self->messages[index];
    int *phase = &chosen->phase[index], *delay = &chosen->delay[index][cycle];
    int *length = &chosen->length[index][cycle];
    const int other =
        before->queued[between(random, 0, self->count - 1)][between(random, 0, CYCLES - 1)];
    switch (between(random, 0, 4)) {
    case 0: /* It is queued with some other frame, or just before. */
        *phase += other - between(random, 0, 1) - before->queued[index][cycle];
        break;
    case 1:
        *phase += between(random, -100, 100);
        break;
    case 2:
        *length = vary(random, *length, 47 + 8 * each->bytes, 55 + 10 * each->bytes);
        break;
    default:
        *delay = vary(random, *delay, 0, each->delay);
    }
    *phase = (int)cb_max(*phase, 0);
}

/* Returns the latest response of `target` that it found. */
static int climb(const loop *self, const cb_bounds *bounds, int target, cb_random *random,
                 const char *text)
{
    choices current = {0};
    for (int i = 0; i < self->count; i++) {
        current.phase[i] = 10000;
        for (int k = 0; k < CYCLES; k++) {
            current.delay[i][k] = self->messages[i].delay;
            current.length[i][k] = 55 + 10 * self->messages[i].bytes;
        }
    }
    run state, tried;
    play(self, &current, &state);
    int best = 0;
    for (int step = 0; step < STEPS; step++) {
        choices next = current;
        do
            change(self, &state, &next, random);
        while (between(random, 0, 1));
        play(self, &next, &tried);
        for (int i = 0; i < self->count; i++)
            if (tried.longest[i] * INT64_C(1000) > cb_bounds_response_ns(bounds, 0, (size_t)i))
                fail_now("%sM%d takes %d us, which is more than its bound", text, i,
                         tried.longest[i]);
        best = (int)cb_max(best, tried.longest[target]);
        if (tried.longest[target] + between(random, 0, 30) * (STEPS - step) / STEPS >=
            state.longest[target]) {
            current = next;
            state = tried;
        }
    }
    return best;
}

static void no_choice_of_lengths_breaks_a_bound(void **unused)
{
    (void)unused;
    const char *wanted = getenv("LOOPS");
    const uint64_t loops = wanted ? strtoull(wanted, NULL, 10) : USUAL_LOOPS;
    uint64_t searched = 0, reached = 0;
    for (uint64_t seed = 0; seed < loops; seed++) {
        cb_random random = cb_random_stream(seed, 0);
        const loop self = random_loop(&random);
        cb_text text = {0};
        describe(&self, &text);
        cb_error error;
        cb_network *network = cb_network_parse("loop.yaml", text.bytes, text.length, NULL, &error);
        assert_ok(network, error);
        cb_bounds *bounds = cb_analyze(network, 0, &error);
        assert_ok(bounds, error);
        for (int i = 0; i < self.count; i++) {
            const int64_t bound_ns = cb_bounds_response_ns(bounds, 0, (size_t)i);
            if (self.messages[i].trigger < 0 || bound_ns == CB_UNBOUNDED)
                continue;
            searched++;
            reached += climb(&self, bounds, i, &random, text.bytes) + 5 >= bound_ns / 1000;
        }
        cb_bounds_free(bounds);
        cb_network_free(network);
        cb_text_free(&text);
    }
    /* A search that seldom reaches a bound could not find one that is too low. */
    print_message("%d of %d bounds were reached\n", (int)reached, (int)searched);
    require(searched > loops && reached > searched / 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_choice_of_lengths_breaks_a_bound)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
