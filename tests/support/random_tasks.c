/* Each addition is drawn freely, and taken back if the network then cannot be finished. */
#include "support/random_tasks.h"

#include "base/arithmetic.h"
#include "base/random.h"
#include "formats/network/read.h"
#include "formats/network/write.h"
#include "network/chains.h"
#include "network/traffic.h"
#include "support/check.h"

typedef struct draft {
    cb_random random;
    cb_text text; /* the last network that was valid */
    cb_network *network;
    uint64_t seed;
} draft;

static int64_t between(draft *self, int64_t least, int64_t most)
{
    return cb_random_between(&self->random, least, most);
}

static bool chance(draft *self, int64_t percent)
{
    return between(self, 0, 99) < percent;
}

static void read_text(draft *self)
{
    cb_error error;
    cb_network_free(self->network);
    self->network =
        cb_network_parse("random.yaml", self->text.bytes, self->text.length, NULL, &error);
    if (!self->network)
        fail_now("%s\n%s", error.message, self->text.bytes);
}

static void keep_if_valid(draft *self)
{
    cb_error error;
    cb_notes notes = {0};
    if (cb_network_finish(self->network, &error)) {
        cb_text_clear(&self->text);
        assert_ok(cb_network_to_text(self->network, "random.yaml", &self->text, &notes, &error),
                  error);
    }
    cb_notes_free(&notes);
    read_text(self);
}

static cb_route_end any_message(draft *self)
{
    const uint32_t bus = (uint32_t)between(self, 0, (int64_t)self->network->bus_count - 1);
    const int64_t count = (int64_t)self->network->buses[bus].message_count;
    return (cb_route_end){.bus = bus, .message = (uint32_t)between(self, 0, count - 1)};
}

static const char *name_of(draft *self, cb_route_end end)
{
    return cb_arena_printf(&self->network->arena, "%s/%s", self->network->buses[end.bus].name,
                           cb_message_key(cb_message_at(self->network, end)));
}

static int64_t interval_ns(const cb_network *network, const cb_message *message)
{
    const int64_t known_ns =
        cb_max(cb_effective_period_ns(network, message), cb_effective_min_gap_ns(network, message));
    return known_ns ? known_ns : 1000 * cb_bus_bits_ns(network->buses, 1);
}

/* All tasks of a node give their times in the same way. Round parts of the period make a job end
 * just when another is released. */
static void draw_times(draft *self, cb_task *task, int64_t period_ns)
{
    const size_t letter = (size_t)task->node[strlen(task->node) - 1];
    const int64_t part_ns = chance(self, 50) ? period_ns / 8 * between(self, 1, 3)
                                             : between(self, 1, period_ns / 3 + 1);
    if (cb_random_stream(self->seed, letter).state >> 63) {
        task->wcet_ns = cb_max(part_ns, 1);
        task->priority = (uint32_t)between(self, 1, 4);
    } else {
        task->response_ns = chance(self, 5) ? 0 : chance(self, 8) ? 6 * part_ns : part_ns;
    }
}

/* Gives the task some messages of its node that are not sent more slowly than it runs. */
static void take_messages(draft *self, const cb_task *task, const cb_message *first,
                          int64_t period_ns)
{
    const cb_network *network = self->network;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        for (cb_message *each = bus->messages; each < bus->messages + bus->message_count; each++) {
            const bool fits = task->transmit ? each->period_ns && each->period_ns % period_ns == 0
                                             : interval_ns(network, each) <= 2 * period_ns;
            if (!fits || !each->sender || strcmp(each->sender, task->node) != 0 ||
                each->task_name || each->route != CB_NONE || each->request.enabled ||
                each->window.length_ns || !chance(self, each == first ? 85 : 30))
                continue;
            each->task_name = task->name;
            each->jitter_ns = chance(self, 25) ? each->jitter_ns : 0;
            each->offset_ns = task->offset_ns == CB_NO_OFFSET || chance(self, 40)
                                  ? CB_NO_OFFSET
                                  : task->offset_ns + between(self, 0, 3) * period_ns;
        }
    }
}

static void add_task(draft *self)
{
    cb_network *network = self->network;
    const cb_message *near = cb_message_at(network, any_message(self));
    const char *name = cb_arena_printf(&network->arena, "T%zu", network->task_count);
    cb_task *task = cb_network_add_task(network, name, (cb_place){0}, NULL);
    require(task != NULL);
    task->node = near->sender && chance(self, 85) ? near->sender : "Listener";
    int64_t period_ns = interval_ns(network, near);
    if (chance(self, 30)) {
        const cb_route_end trigger = any_message(self);
        task->after = name_of(self, trigger);
        period_ns = interval_ns(network, cb_message_at(network, trigger));
    } else {
        task->transmit = chance(self, 25);
        period_ns = task->transmit && period_ns % 2 == 0 ? period_ns / 2
                                                         : period_ns * (1 + chance(self, 20));
        task->period_ns = period_ns;
        if (chance(self, 50))
            task->offset_ns = chance(self, 70) ? period_ns / 8 * between(self, 0, 7)
                                               : between(self, 0, period_ns);
    }
    draw_times(self, task, period_ns);
    take_messages(self, task, near, period_ns);
    keep_if_valid(self);
}

/* False, with the chain as it was, if the step does not connect or is not of the wanted kind. */
static bool try_step(draft *self, bool must_be_started)
{
    cb_network *network = self->network;
    cb_chain *chain = &network->chains[network->chain_count - 1];
    const char *name = network->task_count && chance(self, 45)
                           ? network->tasks[between(self, 0, (int64_t)network->task_count - 1)].name
                           : name_of(self, any_message(self));
    require(cb_network_add_step(network, name, (cb_place){0}, NULL) &&
            cb_find_named_messages(network, NULL));
    const cb_message *message =
        cb_step_message(network, cb_step_of(network, chain, chain->step_count - 1));
    if (cb_check_chains(network, NULL) &&
        (!must_be_started ||
         cb_link_of(network, chain, chain->step_count - 1) != CB_LINK_SAMPLES) &&
        (!message || cb_effective_period_ns(network, message) || chance(self, 5)))
        return true;
    chain->step_count--;
    network->step_count--;
    return false;
}

static void add_chain(draft *self)
{
    enum { TRIES = 30 };
    cb_network *network = self->network;
    const char *name = cb_arena_printf(&network->arena, "C%zu", network->chain_count);
    cb_chain *chain = cb_network_add_chain(network, name, (cb_place){0}, NULL);
    require(chain != NULL);
    for (int64_t left = between(self, 1, 7); left > 0; left--) {
        const bool prefers_started = chain->step_count && chance(self, 70);
        for (uint32_t i = 0; i < 2 * TRIES && !try_step(self, prefers_started && i < TRIES);)
            i++;
    }
    if (chance(self, 50))
        chain->deadline_ns =
            between(self, 1, 20) * interval_ns(network, cb_message_at(network, any_message(self)));
    keep_if_valid(self);
}

void add_random_tasks(uint64_t seed, cb_text *text)
{
    draft self = {.random = cb_random_stream(seed, 0x7A5C), .seed = seed};
    cb_text_put(&self.text, text->bytes);
    read_text(&self);
    for (int64_t left = between(&self, 1, 7); left > 0; left--)
        add_task(&self);
    for (int64_t left = between(&self, 1, 3); left > 0; left--)
        add_chain(&self);
    cb_text_clear(text);
    cb_text_put(text, self.text.bytes);
    cb_text_free(&self.text);
    cb_network_free(self.network);
}
