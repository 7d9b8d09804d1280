#include "sim/confinement.h"

#include "base/arithmetic.h"
#include "network/traffic.h"
#include "protocol/counters.h"
#include "sim/state.h"

enum {
    TRANSMIT_PENALTY = 8,
    SUSPEND_BITS = 8,
    PAUSE_BITS = 11,
    RECOVERY_PAUSES = 128,
};

void cb_confinement_start(cb_bus_confinement *confinement, cb_sim *sim, uint32_t bus)
{
    const cb_plan_bus *layout = &sim->plan->buses[bus];
    *confinement = (cb_bus_confinement){.sim = sim, .layout = layout, .suspended = CB_NONE};
    memset(sim->counters + layout->first_node, 0, layout->node_count * sizeof(cb_counters));
}

static cb_health health_of(const cb_counters *counters)
{
    if (counters->is_off)
        return CB_HEALTH_BUS_OFF;
    const bool passive =
        counters->transmit >= CB_PASSIVE_LIMIT || counters->receive >= CB_PASSIVE_LIMIT;
    return passive ? CB_HEALTH_PASSIVE : CB_HEALTH_ACTIVE;
}

void cb_confinement_connect(cb_bus_confinement *confinement, uint32_t node, bool connected)
{
    cb_counters *counters = &confinement->sim->counters[node];
    confinement->off_count -= counters->is_off;
    *counters = (cb_counters){.is_off = !connected, .recovered_at = UINT64_MAX};
    confinement->off_count += counters->is_off;
    confinement->sim->nodes[node].health = health_of(counters);
}

static int64_t pause_ns(const cb_bus_confinement *confinement)
{
    return cb_bus_bits_ns(confinement->layout->bus, PAUSE_BITS);
}

static void count_as_sender(cb_bus_confinement *confinement, uint32_t node, cb_ending ending)
{
    cb_counters *counters = &confinement->sim->counters[node];
    /* A node that is alone on the bus turns passive, but never bus-off. */
    const bool excused = ending == CB_ENDING_NO_ACK && health_of(counters) == CB_HEALTH_PASSIVE;
    if (ending == CB_ENDING_SENT)
        counters->transmit -= counters->transmit > 0;
    else if (!excused)
        counters->transmit += TRANSMIT_PENALTY;
    if (counters->transmit >= CB_BUS_OFF_LIMIT) {
        const bool stays = confinement->sim->plan->nodes[node].driver.manual_recovery;
        counters->is_off = true;
        counters->recovered_at = stays ? UINT64_MAX : confinement->pauses + RECOVERY_PAUSES;
        confinement->off_count++;
    }
    if (health_of(counters) == CB_HEALTH_PASSIVE)
        confinement->suspended = node;
}

static void count_as_receiver(cb_counters *counters, cb_ending ending)
{
    if (ending != CB_ENDING_SENT)
        counters->receive += counters->receive < CB_PASSIVE_LIMIT;
    else
        counters->receive -= counters->receive > 0;
}

void cb_confinement_count(cb_bus_confinement *confinement, uint32_t sender, cb_ending ending,
                          int64_t start_ns, int64_t free_ns)
{
    /* Every frame and every error frame ends in one pause. */
    if (confinement->off_count)
        confinement->pauses +=
            (uint64_t)((start_ns - confinement->free_since_ns) / pause_ns(confinement)) + 1;
    confinement->free_since_ns = free_ns;
    confinement->suspended = CB_NONE;
    if (ending == CB_ENDING_UNCOUNTED_ERROR || (ending == CB_ENDING_SENT && !confinement->troubled))
        return;
    confinement->troubled = false;
    const uint32_t first = confinement->layout->first_node;
    for (uint32_t node = first; node < first + confinement->layout->node_count; node++) {
        cb_counters *counters = &confinement->sim->counters[node];
        if (node == sender)
            count_as_sender(confinement, node, ending);
        else if (!counters->is_off)
            count_as_receiver(counters, ending);
        confinement->troubled |= counters->transmit || counters->receive;
        cb_nodes_health(confinement->sim, node, health_of(counters), counters->transmit);
    }
}

static int64_t review_bus_off(cb_bus_confinement *confinement, int64_t now_ns)
{
    int64_t next_ns = CB_NEVER;
    const uint32_t first = confinement->layout->first_node;
    for (uint32_t node = first; node < first + confinement->layout->node_count; node++) {
        cb_counters *counters = &confinement->sim->counters[node];
        if (!counters->is_off || counters->recovered_at == UINT64_MAX)
            continue;
        const int64_t pauses_left = (int64_t)counters->recovered_at - (int64_t)confinement->pauses;
        const int64_t due_ns = confinement->free_since_ns + pauses_left * pause_ns(confinement);
        if (due_ns > now_ns) {
            next_ns = cb_min(next_ns, due_ns);
            continue;
        }
        *counters = (cb_counters){0};
        confinement->off_count--;
        cb_nodes_health(confinement->sim, node, CB_HEALTH_ACTIVE, 0);
    }
    return next_ns;
}

int64_t cb_confinement_review(cb_bus_confinement *confinement, int64_t now_ns)
{
    const int64_t next_ns = confinement->off_count ? review_bus_off(confinement, now_ns) : CB_NEVER;
    if (confinement->suspended == CB_NONE)
        return next_ns;
    const int64_t resume_ns =
        confinement->free_since_ns + cb_bus_bits_ns(confinement->layout->bus, SUSPEND_BITS);
    if (resume_ns > now_ns)
        return cb_min(next_ns, resume_ns);
    confinement->suspended = CB_NONE;
    return next_ns;
}

bool cb_confinement_allows(const cb_bus_confinement *confinement, uint32_t node)
{
    return node != confinement->suspended && !confinement->sim->counters[node].is_off;
}
