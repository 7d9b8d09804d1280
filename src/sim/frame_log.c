#include "sim/frame_log.h"

#include "formats/log/log_write.h"

bool cb_frame_log_open(cb_frame_log *log, const cb_plan *plan, const char *path, cb_error *error)
{
    for (uint32_t i = 0; i < plan->source_count; i++) {
        const cb_shape *shape = &plan->sources[i].shape;
        const cb_message *message = plan->messages[plan->sources[i].message].model;
        if (!shape->fd && shape->bytes > CB_CLASSICAL_MAX_BYTES)
            return cb_fail_at(error, message->place,
                              "message %s: a candump log holds at most 8 bytes in a classical "
                              "frame, not %u (run without --write-log)",
                              message->name, shape->bytes);
    }
    *log = (cb_frame_log){.output = cb_output_open(plan->network->caller, path, error)};
    return log->output != NULL;
}

cb_frame cb_frame_of_offer(const cb_sim *sim, const cb_offer *offer)
{
    const cb_shape *shape = &cb_sim_plan(sim)->sources[offer->source].shape;
    cb_frame frame = {.id = shape->id,
                      .flags = cb_shape_flags(shape),
                      .dlc = shape->dlc,
                      .bytes = (uint8_t)shape->bytes};
    cb_nodes_payload(sim, offer, frame.data);
    return frame;
}

static void write_frame(void *context, const cb_sim *sim, const cb_sim_frame *frame)
{
    cb_frame_log *log = context;
    const cb_plan *plan = cb_sim_plan(sim);
    const uint32_t index = plan->sources[frame->offer.source].bus;
    const cb_bus *bus = plan->buses[index].bus;
    if (frame->outcome == CB_OUTCOME_DROPPED || cb_bus_set_has(&plan->options.unlogged, index))
        return;
    cb_record record = {.time_ns = frame->end_ns};
    /* A sender also misses the acknowledgement if its receivers found the frame broken. A logger
     * beside them would not call that a missing acknowledgement. */
    const bool is_unknown =
        frame->error == CB_LOG_ERROR_NO_ACK && !plan->options.faults.no_receiver;
    if (frame->outcome == CB_OUTCOME_ERROR)
        cb_record_set_report(
            &record, &(cb_log_report){.is_error_frame = true,
                                      .error = is_unknown ? CB_LOG_ERROR_UNKNOWN : frame->error});
    else
        record.frame = cb_frame_of_offer(sim, &frame->offer);
    log->failed |= !cb_write_candump(log->output, bus->name, &record);
}

static bool is_writable(void *context, int64_t now_ns)
{
    (void)now_ns;
    return !((const cb_frame_log *)context)->failed;
}

cb_observer cb_frame_log_observer(cb_frame_log *log)
{
    return (cb_observer){write_frame, is_writable, log};
}

bool cb_frame_log_script(const cb_plan *plan, const cb_script *script, const char *path,
                         cb_error *error)
{
    cb_frame_log log = {0};
    cb_sim *sim = cb_sim_new(plan, error);
    bool played = sim && cb_frame_log_open(&log, plan, path, error);
    if (played) {
        cb_sim_observe(sim, cb_frame_log_observer(&log));
        cb_sim_reset_script(sim, script);
        played = cb_sim_play(sim, cb_frame_level, NULL, error);
    }
    cb_sim_free(sim);
    if (played)
        return cb_output_commit(log.output, error);
    cb_output_discard(log.output);
    return false;
}
