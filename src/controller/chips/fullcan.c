/* Message objects. The controller gets a frame for one attempt at a time, so that the most urgent
 * object is chosen again before each arbitration. */
#include "controller/chips/peripheral.h"

#include <canbound/fullcan.h>

typedef struct message_object {
    cb_object_role role;
    uint32_t flags; /* cb_object_flag values */
    uint32_t id, mask;
    uint8_t dlc;  /* this and `id` stay as they were set, whatever is received */
    bool renewed; /* asked for again while its frame was on the bus */
    cb_frame frame;
} message_object;

struct cb_fullcan {
    cb_peripheral peripheral;
    message_object *loaded; /* the one whose frame the controller has, or NULL */
    message_object objects[CB_FULLCAN_OBJECTS];
};

static message_object *object_at(cb_fullcan *chip, uint32_t number)
{
    return number < CB_FULLCAN_OBJECTS ? &chip->objects[number] : NULL;
}

static uint32_t priority(const message_object *object)
{
    return cb_priority(object->id, object->frame.flags & CB_FRAME_EXTENDED,
                       object->role == CB_OBJECT_RECEIVE);
}

static cb_frame outgoing_frame(const message_object *object)
{
    if (object->role != CB_OBJECT_RECEIVE)
        return object->frame;
    return (cb_frame){.id = object->id,
                      .flags = (object->frame.flags & CB_FRAME_EXTENDED) | CB_FRAME_REMOTE,
                      .dlc = object->dlc};
}

static bool can_send(const cb_fullcan *chip, const message_object *object)
{
    const cb_controller *c = &chip->peripheral.controller;
    const bool fd = object->role != CB_OBJECT_RECEIVE && (object->frame.flags & CB_FRAME_FD);
    return object->role != CB_OBJECT_UNUSED && c->stage != CB_STAGE_STOPPED &&
           (!fd || c->config.generation == CB_GENERATION_FD);
}

static void offer(cb_fullcan *chip)
{
    static const cb_send_options one_attempt = {.single_shot = true};
    cb_controller *c = cb_peripheral_touch(&chip->peripheral);
    if (!cb_controller_abort(c))
        return;
    chip->loaded = NULL;
    for (message_object *at = chip->objects; at < chip->objects + CB_FULLCAN_OBJECTS; at++)
        if ((at->flags & CB_OBJECT_PENDING) &&
            (!chip->loaded || priority(at) < priority(chip->loaded)))
            chip->loaded = at;
    if (!chip->loaded)
        return;
    const cb_frame frame = outgoing_frame(chip->loaded);
    chip->loaded->renewed = false;
    cb_controller_send(c, &frame, &one_attempt);
}

static bool request(cb_fullcan *chip, message_object *object)
{
    if (!can_send(chip, object))
        return false;
    object->flags |= CB_OBJECT_PENDING;
    object->renewed = true;
    offer(chip);
    return true;
}

static bool takes(const message_object *object, const cb_frame *frame)
{
    return object->role ==
               (frame->flags & CB_FRAME_REMOTE ? CB_OBJECT_ANSWER : CB_OBJECT_RECEIVE) &&
           !((object->frame.flags ^ frame->flags) & CB_FRAME_EXTENDED) &&
           !((object->id ^ frame->id) & object->mask);
}

static void receive(cb_fullcan *chip, const cb_frame *frame)
{
    message_object *object = chip->objects;
    while (!takes(object, frame))
        if (++object == chip->objects + CB_FULLCAN_OBJECTS)
            return;
    if (object->role == CB_OBJECT_ANSWER) {
        request(chip, object);
        return;
    }
    object->flags |= object->flags & CB_OBJECT_NEW ? CB_OBJECT_OVERWRITTEN : CB_OBJECT_NEW;
    object->frame = *frame;
}

static void handle(cb_peripheral *peripheral, uint32_t events)
{
    cb_fullcan *chip = (cb_fullcan *)peripheral;
    if ((events & CB_EVENT_SENT) && chip->loaded) {
        chip->loaded->flags |= CB_OBJECT_SENT;
        if (!chip->loaded->renewed)
            chip->loaded->flags &= ~(uint32_t)CB_OBJECT_PENDING;
    }
    if (events & CB_EVENT_RECEIVED)
        receive(chip, &peripheral->controller.received);
    else
        offer(chip);
}

void cb_fullcan_stop(cb_fullcan *chip)
{
    cb_controller_stop(cb_peripheral_touch(&chip->peripheral));
    for (uint32_t i = 0; i < CB_FULLCAN_OBJECTS; i++)
        cb_fullcan_cancel(chip, i);
}

bool cb_fullcan_start(cb_fullcan *chip, const cb_device_setup *setup)
{
    const cb_controller_config config = cb_config_of_setup(setup);
    cb_fullcan_stop(chip);
    return cb_peripheral_start(&chip->peripheral, &config);
}

static bool is_data_frame(const cb_frame *frame)
{
    if (!frame || frame->dlc > CB_MAX_DLC)
        return false;
    const bool fd = frame->flags & CB_FRAME_FD;
    const int allowed = CB_FRAME_EXTENDED | (fd ? CB_FRAME_FD | CB_FRAME_BRS | CB_FRAME_ESI : 0);
    return !(frame->flags & ~allowed) && frame->bytes <= cb_dlc_bytes(frame->dlc, fd) &&
           frame->id <= (frame->flags & CB_FRAME_EXTENDED ? CB_MAX_EXTENDED_ID : CB_MAX_BASE_ID);
}

bool cb_fullcan_set(cb_fullcan *chip, uint32_t object, cb_object_role role, const cb_frame *frame,
                    uint32_t mask)
{
    message_object *target = object_at(chip, object);
    if (!target || role > CB_OBJECT_ANSWER || (role != CB_OBJECT_UNUSED && !is_data_frame(frame)))
        return false;
    *target = (message_object){0};
    if (role != CB_OBJECT_UNUSED) {
        *target = (message_object){
            .role = role, .id = frame->id, .mask = mask, .dlc = frame->dlc, .frame = *frame};
        target->frame.bytes = cb_dlc_bytes(frame->dlc, frame->flags & CB_FRAME_FD);
    }
    if (chip->loaded == target)
        chip->loaded = NULL;
    offer(chip);
    return true;
}

bool cb_fullcan_write(cb_fullcan *chip, uint32_t object, const uint8_t *data)
{
    message_object *target = object_at(chip, object);
    if (!target || target->role < CB_OBJECT_SEND)
        return false;
    for (uint32_t i = 0; i < target->frame.bytes; i++)
        target->frame.data[i] = data[i];
    offer(chip);
    return true;
}

uint32_t cb_fullcan_read(cb_fullcan *chip, uint32_t object, cb_frame *frame)
{
    message_object *source = object_at(chip, object);
    if (!source)
        return 0;
    const uint32_t flags = source->flags;
    source->flags &= CB_OBJECT_PENDING;
    if (frame)
        *frame = source->frame;
    return flags;
}

bool cb_fullcan_send(cb_fullcan *chip, uint32_t object)
{
    message_object *source = object_at(chip, object);
    return source && request(chip, source);
}

bool cb_fullcan_cancel(cb_fullcan *chip, uint32_t object)
{
    message_object *source = object_at(chip, object);
    if (!source || !(source->flags & CB_OBJECT_PENDING))
        return false;
    source->flags &= ~(uint32_t)CB_OBJECT_PENDING;
    offer(chip);
    return true;
}

uint32_t cb_fullcan_interrupts(const cb_fullcan *chip)
{
    uint32_t objects = 0;
    for (uint32_t i = 0; i < CB_FULLCAN_OBJECTS; i++)
        if (chip->objects[i].flags & (CB_OBJECT_NEW | CB_OBJECT_SENT))
            objects |= UINT32_C(1) << i;
    return objects;
}

void cb_fullcan_counters(const cb_fullcan *chip, uint32_t *tec, uint32_t *rec)
{
    *tec = chip->peripheral.controller.tec;
    *rec = chip->peripheral.controller.rec;
}

static bool interrupt(const cb_peripheral *peripheral)
{
    return cb_fullcan_interrupts((const cb_fullcan *)peripheral) != 0;
}

size_t cb_fullcan_size(void)
{
    return sizeof(cb_fullcan);
}

cb_fullcan *cb_fullcan_init(void *memory)
{
    static const cb_peripheral_type type = {CB_EVENT_RECEIVED | CB_EVENT_SENT | CB_EVENT_DROPPED,
                                            handle, interrupt};
    cb_fullcan *chip = __builtin_memset(memory, 0, sizeof *chip);
    chip->peripheral.type = &type;
    cb_peripheral_reset(&chip->peripheral);
    return chip;
}

bool cb_fullcan_clock(cb_fullcan *chip, bool rx)
{
    return cb_peripheral_clock(&chip->peripheral, rx);
}
