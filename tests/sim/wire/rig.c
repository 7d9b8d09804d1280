#include "rig.h"

#include "support/check.h"

cb_controller_config rig_config(void)
{
    return (cb_controller_config){
        .generation = CB_GENERATION_FD, .nominal = {5, 11, 4, 4}, .data = {1, 11, 4, 4}};
}

void rig_open(rig *bench)
{
    cb_error error;
    *bench = (rig){.wire = cb_wire_new(CB_USUAL_CABLE_PS_PER_M, &error)};
    assert_ok(bench->wire, error);
}

void rig_close(rig *bench)
{
    cb_wire_free(bench->wire);
}

void rig_add(rig *bench, cb_controller_config config, cb_attachment attachment)
{
    cb_error error;
    require(bench->count < RIG_NODES);
    cb_controller *controller = &bench->nodes[bench->count++];
    require(cb_controller_init(controller, &config));
    cb_controller_assume_idle(controller);
    attachment.clock_hz = attachment.clock_hz ? attachment.clock_hz : RIG_CLOCK_HZ;
    attachment.events = UINT32_MAX;
    assert_ok(cb_wire_attach(bench->wire, controller, &attachment, NULL, &error), error);
}

void rig_open_with(rig *bench, uint32_t count, cb_controller_config config)
{
    rig_open(bench);
    while (bench->count < count)
        rig_add(bench, config, (cb_attachment){.prompt = true});
}

void rig_send(rig *bench, uint32_t node, const cb_frame *frame)
{
    require(cb_controller_send(cb_wire_touch(bench->wire, node), frame, NULL));
}

void rig_flip(rig *bench, cb_flip flip)
{
    cb_error error;
    assert_ok(cb_wire_flip(bench->wire, &flip, &error), error);
}

void rig_disturb(rig *bench, cb_disturbance disturbance)
{
    cb_error error;
    assert_ok(cb_wire_disturb(bench->wire, &disturbance, &error), error);
}

void rig_run(rig *bench, int64_t length_ps)
{
    const int64_t until_ps = cb_wire_now_ps(bench->wire) + length_ps;
    cb_wire_event event;
    while (cb_wire_advance(bench->wire, until_ps, &event)) {
        rig_counts *counts = &bench->counts[event.node];
        counts->received += (event.events & CB_EVENT_RECEIVED) != 0;
        counts->errors += (event.events & CB_EVENT_ERROR) != 0;
        counts->overloads += (event.events & CB_EVENT_OVERLOAD) != 0;
        if (event.events & CB_EVENT_SENT) {
            counts->sent++;
            counts->sent_ps = event.time_ps;
        }
    }
}

uint32_t rig_errors(const rig *bench)
{
    uint32_t errors = 0;
    for (uint32_t i = 0; i < bench->count; i++)
        errors += bench->counts[i].errors;
    return errors;
}

cb_frame random_frame(cb_random *random, uint32_t node, uint16_t flags)
{
    cb_frame frame = {.flags = (uint16_t)(cb_random_next(random) & flags),
                      .dlc = (uint8_t)cb_random_between(random, 0, 15)};
    const bool fd = frame.flags & CB_FRAME_FD;
    frame.flags &= (uint16_t)(fd ? ~CB_FRAME_REMOTE : CB_FRAME_EXTENDED | CB_FRAME_REMOTE);
    const int64_t most_id = frame.flags & CB_FRAME_EXTENDED ? CB_MAX_EXTENDED_ID : CB_MAX_BASE_ID;
    frame.id = ((uint32_t)cb_random_between(random, 0, most_id) & ~7U) | node;
    frame.bytes = frame.flags & CB_FRAME_REMOTE ? 0 : cb_dlc_bytes(frame.dlc, fd);
    /* Runs of five give the fewest edges to synchronise on. */
    const bool sparse = cb_random_next(random) & 1;
    for (size_t i = 0; i < frame.bytes; i++)
        frame.data[i] = sparse ? 0 : (uint8_t)cb_random_next(random);
    return frame;
}
