#include "pins.h"

#include "base/array.h"
#include "protocol/encode.h"
#include "support/check.h"

enum { QUANTA = 8 };

cb_controller_config plain_config(void)
{
    return (cb_controller_config){.generation = CB_GENERATION_FD, .nominal = {1, 5, 2, 1}};
}

cb_controller idle_controller(const cb_controller_config *config)
{
    cb_controller controller;
    require(cb_controller_init(&controller, config));
    cb_controller_assume_idle(&controller);
    return controller;
}

pin_trace play_bits(cb_controller *controller, const char *bits)
{
    pin_trace trace = {.events = cb_controller_begin_bit(controller)};
    for (size_t i = 0; bits[i]; i++) {
        for (int quantum = 0; quantum < QUANTA; quantum++) {
            if (quantum == QUANTA / 2)
                trace.tx[i] = controller->tx ? '1' : '0';
            const bool rx = bits[i] == 'R' || (bits[i] == '1' && controller->tx);
            trace.events |= cb_controller_step(controller, rx);
        }
    }
    return trace;
}

bit_text encoded_text(const cb_shape *shape, const uint8_t *data)
{
    static cb_coded_bit bits[CB_MAX_LONG_CODED_BITS];
    const cb_coded_frame frame = cb_encode(shape, data, bits, CB_COUNT(bits));
    bit_text result = {0};
    for (size_t i = 0; i < frame.count; i++) {
        result.text[i] = bits[i].level ? '1' : '0';
        if (bits[i].part == CB_PART_ACK_SLOT)
            result.ack_slot = i;
    }
    return result;
}

bit_text acknowledgement_of(const bit_text *frame)
{
    bit_text result = {.ack_slot = frame->ack_slot};
    memset(result.text, '1', strlen(frame->text));
    result.text[result.ack_slot] = '0';
    return result;
}

void assert_same_frame(const cb_frame *actual, const cb_frame *expected)
{
    assert_int_equal(actual->id, expected->id);
    assert_int_equal(actual->flags, expected->flags);
    assert_int_equal(actual->dlc, expected->dlc);
    assert_int_equal(actual->bytes, expected->bytes);
    assert_memory_equal(actual->data, expected->data, expected->bytes);
}
