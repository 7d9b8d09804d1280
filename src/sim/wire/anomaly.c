#include "sim/wire/anomaly.h"

#include "base/array.h"
#include "sim/wire/bus_timing.h"
#include "sim/wire/faults.h"
#include "sim/wire/share.h"
#include "sim/wire/waveform.h"

#define BIT_PS (CB_PS_PER_S / CB_ANOMALY_BITRATE)

enum { LEAD_BITS = 20, AMPLE_BITS = 3000 };

static const cb_frame usual_frame = {.id = 0x200, .dlc = 1, .bytes = 1, .data = {0x11}};
static const cb_frame urgent_frame = {.id = 0x100, .dlc = 1, .bytes = 1, .data = {0x22}};

typedef struct scene {
    cb_anomaly *anomaly;
    cb_wire *wire;
    cb_controller controllers[CB_ACTOR_SHARE];
    cb_share share;
    cb_actor roles[CB_ACTOR_COUNT]; /* by node; the first three are their own numbers */
    cb_frame requests[CB_ACTOR_COUNT];
} scene;

const char *cb_actor_name(cb_actor role)
{
    static const char *const names[CB_ACTOR_COUNT] = {"Sender", "A", "B", "Other", "SHARE"};
    return names[role];
}

static cb_controller *controller_of(scene *self, cb_actor role)
{
    return role == CB_ACTOR_SHARE ? &self->share.controller : &self->controllers[role];
}

static bool cast(scene *self, cb_actor role, cb_error *error)
{
    cb_controller_config config = {.generation = CB_GENERATION_FD};
    const cb_attachment attachment = {
        .name = cb_actor_name(role),
        .clock_hz = cb_choose_timing(&(cb_rates){.nominal = CB_ANOMALY_BITRATE}, &config),
        .prompt = true,
        .events = CB_SHARE_EVENTS | CB_EVENT_ATTEMPT | CB_EVENT_SENT | CB_EVENT_OVERLOAD};
    if (role == CB_ACTOR_SHARE)
        cb_share_init(&self->share, &config);
    else
        cb_controller_init(&self->controllers[role], &config);
    cb_controller_assume_idle(controller_of(self, role));
    self->roles[cb_wire_node_count(self->wire)] = role;
    return cb_wire_attach(self->wire, controller_of(self, role), &attachment, NULL, error);
}

static bool misread(scene *self, cb_stage field, uint32_t bit, cb_error *error)
{
    return cb_wire_flip(self->wire, &(cb_flip){CB_ACTOR_B, CB_WIRE_ALL, 0, 1, field, bit}, error);
}

static bool set_up(scene *self, cb_error *error)
{
    const cb_anomaly *anomaly = self->anomaly;
    if (!cast(self, CB_ACTOR_SENDER, error) || !cast(self, CB_ACTOR_A, error) ||
        !cast(self, CB_ACTOR_B, error) ||
        (anomaly->kind == CB_ANOMALY_ORDER && !cast(self, CB_ACTOR_OTHER, error)) ||
        (anomaly->share && !cast(self, CB_ACTOR_SHARE, error)))
        return false;
    if (anomaly->kind != CB_ANOMALY_UNDETECTED)
        return misread(self, CB_STAGE_EOF, CB_LAST_BUT_ONE_EOF_BIT, error);
    return misread(self, CB_STAGE_SOF, anomaly->search.bits[0], error) &&
           misread(self, CB_STAGE_SOF, anomaly->search.bits[1], error);
}

static void send(scene *self, cb_actor role, const cb_frame *frame)
{
    self->requests[role] = *frame;
    cb_controller_send(cb_wire_touch(self->wire, role), frame, NULL);
}

static void note(scene *self, cb_actor role, cb_action action)
{
    cb_anomaly *anomaly = self->anomaly;
    const cb_controller *controller = controller_of(self, role);
    if (anomaly->count < CB_MAX_HAPPENINGS)
        anomaly->events[anomaly->count++] = (cb_anomaly_event){
            cb_wire_now_ps(self->wire), role, action,
            action == CB_ACTION_ACCEPTS ? controller->received : self->requests[role],
            controller->error};
}

static void react(scene *self, const cb_wire_event *event)
{
    static const uint32_t signs[] = {[CB_ACTION_STARTS] = CB_EVENT_ATTEMPT,
                                     [CB_ACTION_ACCEPTS] = CB_EVENT_RECEIVED,
                                     [CB_ACTION_COMPLETES] = CB_EVENT_SENT,
                                     [CB_ACTION_FLAGS_ERROR] = CB_EVENT_ERROR,
                                     [CB_ACTION_FLAGS_OVERLOAD] = CB_EVENT_OVERLOAD};
    const cb_actor role = self->roles[event->node];
    for (cb_action action = 0; action < CB_COUNT(signs); action++)
        if (event->events & signs[action])
            note(self, role, action);
    if (role == CB_ACTOR_SHARE && cb_share_handle(&self->share, self->wire, event)) {
        self->requests[role] = self->share.controller.received;
        note(self, role, CB_ACTION_SHADOWS);
    }
    if (role != CB_ACTOR_SENDER || !(event->events & CB_EVENT_ERROR))
        return;
    if (self->anomaly->kind == CB_ANOMALY_ORDER)
        send(self, CB_ACTOR_OTHER, &urgent_frame);
    if (self->anomaly->kind == CB_ANOMALY_OMISSION) {
        cb_controller_stop(cb_wire_touch(self->wire, event->node));
        note(self, role, CB_ACTION_FAILS);
    }
}

static bool play(scene *self, cb_error *error)
{
    const cb_anomaly *anomaly = self->anomaly;
    cb_vcd_writer *writer = NULL;
    cb_waveform waveform;
    if (anomaly->vcd_path) {
        writer = cb_vcd_open(anomaly->caller, anomaly->vcd_path, cb_vcd_tick_ps(CB_ANOMALY_BITRATE),
                             error);
        if (!writer)
            return false;
        cb_waveform_explain(writer);
        cb_waveform_follow(&waveform, writer, self->wire, NULL, 0);
    }
    cb_wire_event event = {0};
    cb_wire_advance(self->wire, LEAD_BITS * BIT_PS, &event);
    send(self, CB_ACTOR_SENDER,
         anomaly->kind == CB_ANOMALY_UNDETECTED ? &anomaly->search.sent : &usual_frame);
    while (cb_wire_advance(self->wire, AMPLE_BITS * BIT_PS, &event))
        react(self, &event);
    if (!cb_wire_check(self->wire, error)) {
        cb_vcd_discard(writer);
        return false;
    }
    return !writer || cb_vcd_commit(writer, event.time_ps + LEAD_BITS * BIT_PS, error);
}

bool cb_play_anomaly(cb_anomaly *anomaly, cb_error *error)
{
    scene self = {.anomaly = anomaly, .wire = cb_wire_new(CB_USUAL_CABLE_PS_PER_M, error)};
    anomaly->count = 0;
    const bool played = self.wire && set_up(&self, error) && play(&self, error);
    cb_wire_free(self.wire);
    return played;
}
