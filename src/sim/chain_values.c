#include "sim/chain_values.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "network/chains.h"
#include "sim/plan_tasks.h"
#include "sim/state.h"

#include <stdlib.h>

/* An ordinary run forgets a value once so many newer ones wait for the next step. */
enum { MOST_WAITING = 1 << 16 };

/* An output of a step that is newer than those before it. */
typedef struct output {
    cb_step_visit visit;
    int64_t sensed_ns; /* when the first step read the value */
} output;

typedef struct step_run {
    output *outputs; /* those before `first` are needed no more */
    size_t first, count, capacity;
    uint32_t chain;
    uint32_t input;  /* the step whose outputs it reads, or CB_NONE for the sensor */
    uint32_t reader; /* the last step that reads this one's, or CB_NONE */
    uint32_t next;   /* with the same task or message */
    int64_t storing_ns;
} step_run;

typedef struct cb_chain_runs {
    step_run *steps;
    uint32_t *first_steps;       /* by message, and then by task */
    int64_t *slowest_changes_ns; /* by chain */
} cb_chain_runs;

static void link_step(cb_chain_runs *runs, const cb_plan *plan, uint32_t chain_index, uint32_t k)
{
    const cb_chain *chain = &plan->network->chains[chain_index];
    const cb_chain_step *step = cb_step_of(plan->network, chain, k);
    const uint32_t index = chain->first_step + k;
    uint32_t *first =
        &runs->first_steps[step->task == CB_NONE ? cb_plan_index_of_end(plan, step->message)
                                                 : plan->message_count + step->task];
    /* A task may queue a message before its job ends, so that takes what the job has read. */
    const uint32_t back = cb_link_of(plan->network, chain, k) == CB_LINK_QUEUED ? 2 : 1;
    runs->steps[index] = (step_run){
        .chain = chain_index,
        .input = k >= back ? index - back : CB_NONE,
        .reader = CB_NONE,
        .next = *first,
        .storing_ns = cb_storing_ns(plan->network, chain, k),
    };
    *first = index;
    if (k >= back)
        runs->steps[index - back].reader = index;
}

cb_chain_runs *cb_chains_new(const cb_plan *plan, cb_arena *arena)
{
    const cb_network *network = plan->network;
    const size_t owners = plan->message_count + network->task_count;
    cb_chain_runs *runs = network->chain_count ? CB_NEW(arena, cb_chain_runs, 1) : NULL;
    if (!runs)
        return NULL;
    runs->steps = CB_NEW(arena, step_run, network->step_count);
    runs->first_steps = CB_NEW(arena, uint32_t, owners);
    runs->slowest_changes_ns = CB_NEW(arena, int64_t, network->chain_count);
    if (arena->failed)
        return NULL;
    memset(runs->first_steps, 0xFF, owners * sizeof *runs->first_steps);
    for (uint32_t i = 0; i < network->chain_count; i++)
        for (uint32_t k = 0; k < network->chains[i].step_count; k++)
            link_step(runs, plan, i, k);
    return runs;
}

void cb_chains_free(cb_sim *sim)
{
    for (size_t i = 0; sim->chains && i < sim->plan->network->step_count; i++)
        free(sim->chains->steps[i].outputs);
}

void cb_chains_start(cb_sim *sim)
{
    for (size_t i = 0; sim->chains && i < sim->plan->network->step_count; i++)
        sim->chains->steps[i].first = sim->chains->steps[i].count = 0;
    for (size_t i = 0; sim->chains && i < sim->plan->network->chain_count; i++)
        sim->chains->slowest_changes_ns[i] = CB_NEVER;
}

/* The newest value that the step could read at that time. False if there was none yet. */
static bool read_input(cb_sim *sim, uint32_t index, int64_t read_ns, int64_t *sensed_ns)
{
    const step_run *step = &sim->chains->steps[index];
    *sensed_ns = read_ns;
    if (step->input == CB_NONE)
        return true;
    step_run *input = &sim->chains->steps[step->input];
    size_t low = input->first, high = input->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (input->outputs[middle].visit.end_ns + step->storing_ns <= read_ns)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == input->first)
        return false;
    *sensed_ns = input->outputs[low - 1].sensed_ns;
    if (!sim->script && input->reader == index)
        input->first = low - 1;
    return true;
}

static void keep_output(cb_sim *sim, step_run *step, output newest)
{
    if (!sim->script && step->reader == CB_NONE)
        step->first = step->count;
    else if (!sim->script && step->count - step->first >= MOST_WAITING)
        step->first++;
    if (step->first && 2 * step->first >= step->count) {
        step->count -= step->first;
        memmove(step->outputs, step->outputs + step->first, step->count * sizeof *step->outputs);
        step->first = 0;
    }
    if (CB_RESERVE(step->outputs, step->capacity, step->count + 1) && step->outputs)
        step->outputs[step->count++] = newest;
    else
        sim->failed = true;
}

static void count_latency(cb_sim *sim, uint32_t chain, int64_t change_ns, int64_t end_ns)
{
    const int64_t deadline_ns = sim->plan->network->chains[chain].deadline_ns;
    cb_message_tally *tally = &sim->tally->chains[chain];
    int64_t *slowest_ns = &sim->chains->slowest_changes_ns[chain];
    if (*slowest_ns == CB_NEVER || end_ns - change_ns > tally->max_ns)
        *slowest_ns = change_ns;
    cb_message_tally_add(tally, end_ns - change_ns, deadline_ns ? deadline_ns : INT64_MAX);
}

static uint32_t last_step(const cb_sim *sim, uint32_t chain)
{
    const cb_chain *model = &sim->plan->network->chains[chain];
    return model->first_step + model->step_count - 1;
}

static void pass_on(cb_sim *sim, size_t owner, int64_t read_ns)
{
    step_run *steps = sim->chains->steps;
    if (sim->script && !sim->script->follows_chains)
        return;
    for (uint32_t i = sim->chains->first_steps[owner]; i != CB_NONE; i = steps[i].next) {
        step_run *step = &steps[i];
        const output *old = step->count ? &step->outputs[step->count - 1] : NULL;
        output newest = {.visit = {read_ns, sim->now_ns}};
        if (!read_input(sim, i, read_ns, &newest.sensed_ns) ||
            (old && newest.sensed_ns <= old->sensed_ns))
            continue;
        if (old && i == last_step(sim, step->chain))
            count_latency(sim, step->chain, old->sensed_ns, sim->now_ns);
        keep_output(sim, step, newest);
    }
}

void cb_chains_task_wrote(cb_sim *sim, uint32_t task, int64_t read_ns)
{
    pass_on(sim, (size_t)sim->plan->message_count + task, read_ns);
}

void cb_chains_message_ended(cb_sim *sim, uint32_t message, int64_t read_ns)
{
    pass_on(sim, message, read_ns);
}

void cb_chains_close(cb_sim *sim)
{
    const cb_network *network = sim->plan->network;
    for (uint32_t i = 0; !sim->script && i < network->chain_count; i++) {
        const step_run *last = &sim->chains->steps[last_step(sim, i)];
        const int64_t deadline_ns = network->chains[i].deadline_ns;
        if (last->count && deadline_ns &&
            sim->end_ns - last->outputs[last->count - 1].sensed_ns > deadline_ns)
            count_latency(sim, i, last->outputs[last->count - 1].sensed_ns, sim->end_ns);
    }
}

void cb_follow_change(const cb_sim *sim, uint32_t chain, int64_t change_ns, cb_chain_way *way)
{
    const cb_chain *model = &sim->plan->network->chains[chain];
    way->change_ns = change_ns;
    for (way->steps = 0; way->steps < model->step_count; way->steps++) {
        const step_run *step = &sim->chains->steps[model->first_step + way->steps];
        size_t i = 0;
        while (i < step->count && step->outputs[i].sensed_ns <= change_ns)
            i++;
        if (i == step->count)
            return;
        way->visits[way->steps] = step->outputs[i].visit;
    }
}

void cb_follow_slowest_change(const cb_sim *sim, uint32_t chain, cb_chain_way *way)
{
    cb_follow_change(sim, chain, sim->chains->slowest_changes_ns[chain], way);
}
