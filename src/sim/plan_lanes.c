#include "sim/plan_lanes.h"

#include "network/lanes.h"

/* A node's first two lanes are CB_LANE_MAIN and CB_LANE_SECOND; the pinned ones follow. */
enum { SHARED_LANES = 2 };

static uint32_t pinned_buffer(const cb_plan *plan, const cb_source *source)
{
    return source->vertex->kind == CB_VERTEX_DATA && !source->babbles
               ? plan->messages[source->message].model->buffer
               : CB_NONE;
}

/* Buffers without limit need slots only if their numbers decide anything. */
static uint32_t shared_slots(const cb_sim_node *node, cb_lane lane)
{
    const cb_driver *driver = &node->driver;
    if (lane == CB_LANE_SECOND && !driver->split)
        return 0;
    const uint32_t buffers = cb_lane_buffers(driver, lane, node->lane_count - SHARED_LANES);
    if (buffers != CB_NONE)
        return buffers;
    const bool numbered =
        driver->pick == CB_PICK_ID ? driver->tie == CB_TIE_INDEX : driver->pick != CB_PICK_FIFO;
    return numbered ? CB_MAX_BUFFERS : 0;
}

static bool is_pinned(const cb_plan *plan, const cb_sim_node *node, uint32_t number)
{
    for (uint32_t i = SHARED_LANES; i < node->lane_count; i++)
        if (plan->slot_numbers[plan->lanes[node->first_lane + i].first_slot] == number)
            return true;
    return false;
}

/* The shared lanes take the lowest numbers that are not pinned. */
static void number_shared_slots(cb_plan *plan, const cb_sim_node *node)
{
    const cb_plan_lane *lanes = &plan->lanes[node->first_lane];
    const uint32_t count = lanes[CB_LANE_MAIN].slot_count + lanes[CB_LANE_SECOND].slot_count;
    for (uint32_t i = 0, number = 0; i < count; number++)
        if (!is_pinned(plan, node, number))
            plan->slot_numbers[lanes[CB_LANE_MAIN].first_slot + i++] = number;
}

static void count_lanes(cb_plan *plan)
{
    for (uint32_t i = 0; i < plan->node_count; i++)
        plan->nodes[i].lane_count = SHARED_LANES;
    for (cb_source *source = plan->sources; source < plan->sources + plan->source_count; source++) {
        cb_sim_node *node = &plan->nodes[source->node];
        source->lane = pinned_buffer(plan, source) != CB_NONE
                           ? node->lane_count++
                           : (uint32_t)cb_lane_of(&node->driver, source->priority, false);
    }
    for (uint32_t i = 0; i < plan->node_count; i++) {
        plan->nodes[i].first_lane = plan->lane_count;
        plan->lane_count += plan->nodes[i].lane_count;
    }
}

static void count_slots(cb_plan *plan, cb_sim_node *node, uint32_t *next_slot)
{
    cb_plan_lane *lanes = &plan->lanes[node->first_lane];
    for (uint32_t i = 0; i < node->lane_count; i++) {
        lanes[i].first_slot = *next_slot;
        lanes[i].slot_count = i < SHARED_LANES ? shared_slots(node, (cb_lane)i) : 1;
        *next_slot += lanes[i].slot_count;
    }
    const cb_driver *driver = &node->driver;
    node->direct = *next_slot == lanes[0].first_slot && driver->pick == CB_PICK_ID &&
                   !driver->copy_ns && !driver->poll_ns;
}

void cb_plan_change_driver(cb_plan *plan, uint32_t index, cb_driver driver, uint32_t first_slot)
{
    cb_sim_node *node = &plan->nodes[index];
    node->driver = driver;
    count_slots(plan, node, &first_slot);
    number_shared_slots(plan, node);
}

bool cb_plan_lanes(cb_plan *plan)
{
    count_lanes(plan);
    plan->lanes = CB_NEW(&plan->arena, cb_plan_lane, plan->lane_count);
    if (!plan->lanes)
        return false;
    for (uint32_t i = 0; i < plan->node_count; i++)
        count_slots(plan, &plan->nodes[i], &plan->slot_count);
    plan->slot_numbers = CB_NEW(&plan->arena, uint32_t, plan->slot_count);
    if (!plan->slot_numbers)
        return false;
    for (cb_source *source = plan->sources; source < plan->sources + plan->source_count; source++) {
        source->lane += plan->nodes[source->node].first_lane;
        if (pinned_buffer(plan, source) != CB_NONE)
            plan->slot_numbers[plan->lanes[source->lane].first_slot] = pinned_buffer(plan, source);
    }
    for (uint32_t i = 0; i < plan->node_count; i++)
        number_shared_slots(plan, &plan->nodes[i]);
    return true;
}
