/* What the conformance tests leave out: the host's side, the special modes and the extensions. */
#include "pins.h"

#include "base/arithmetic.h"
#include "base/random.h"
#include "support/check.h"

enum { OUTCOMES = CB_EVENT_RECEIVED | CB_EVENT_SENT | CB_EVENT_DROPPED | CB_EVENT_ERROR };

static const cb_frame frame = {.id = 0x123, .dlc = 2, .bytes = 2, .data = {0x11, 0x22}};
static const cb_frame urgent = {.id = 0x100};

static bit_text text_of(const cb_frame *sent)
{
    const cb_shape shape = cb_shape_of(sent);
    return encoded_text(&shape, sent->data);
}

static bit_text silence(size_t bits)
{
    bit_text result = {0};
    memset(result.text, '1', bits);
    return result;
}

static cb_controller sender_of(const cb_frame *sent, cb_send_options options)
{
    const cb_controller_config config = plain_config();
    cb_controller controller = idle_controller(&config);
    require(cb_controller_send(&controller, sent, &options));
    return controller;
}

TEST(a_listener_receives_without_driving_or_counting)
{
    cb_controller_config config = plain_config();
    config.listen_only = true;
    cb_controller listener = idle_controller(&config);
    const pin_trace good = play_bits(&listener, text_of(&frame).text);
    assert_int_equal(good.events & OUTCOMES, CB_EVENT_RECEIVED);
    assert_same_frame(&listener.received, &frame);
    const pin_trace bad = play_bits(&listener, "00000011111111111111111111");
    assert_int_equal(bad.events & OUTCOMES, CB_EVENT_ERROR);
    assert_null(strchr(good.tx, '0'));
    assert_null(strchr(bad.tx, '0'));
    assert_int_equal(listener.rec, 0);
    assert_false(cb_controller_send(&listener, &frame, NULL));
}

TEST(self_test_needs_no_acknowledgement)
{
    cb_controller_config config = plain_config();
    config.self_test = true;
    cb_controller controller = idle_controller(&config);
    for (uint32_t flags = 0; flags <= CB_FRAME_FD; flags += CB_FRAME_FD) {
        cb_frame sent = frame;
        sent.flags = (uint16_t)flags;
        require(cb_controller_send(&controller, &sent, &(cb_send_options){.self_receive = true}));
        const bit_text expected = text_of(&sent);
        const pin_trace trace = play_bits(&controller, silence(strlen(expected.text)).text);
        assert_string_equal(trace.tx, expected.text);
        assert_int_equal(trace.events & OUTCOMES, CB_EVENT_SENT | CB_EVENT_RECEIVED);
        assert_same_frame(&controller.received, &sent);
        assert_true(cb_controller_is_resting(&controller));
    }
}

TEST(a_single_shot_is_not_repeated)
{
    cb_controller unheard = sender_of(&frame, (cb_send_options){.single_shot = true});
    assert_int_equal(play_bits(&unheard, silence(300).text).events & OUTCOMES,
                     CB_EVENT_ERROR | CB_EVENT_DROPPED);
    assert_int_equal(unheard.tec, 8);
    assert_int_equal(unheard.error.violation, CB_VIOLATION_ACK);

    cb_controller beaten = sender_of(&frame, (cb_send_options){.single_shot = true});
    assert_int_equal(play_bits(&beaten, text_of(&urgent).text).events & OUTCOMES,
                     CB_EVENT_RECEIVED | CB_EVENT_DROPPED);
    assert_int_equal(beaten.lost_at, 5); /* 001 0010 0011 against 001 0000 0000 */
    assert_false(beaten.pending);
}

TEST(an_abort_lets_the_frame_on_the_bus_finish)
{
    cb_controller waiting = sender_of(&frame, (cb_send_options){0});
    assert_false(cb_controller_send(&waiting, &urgent, NULL));
    assert_true(cb_controller_abort(&waiting));
    assert_null(strchr(play_bits(&waiting, silence(20).text).tx, '0'));

    cb_controller busy = sender_of(&frame, (cb_send_options){0});
    play_bits(&busy, "111");
    assert_false(cb_controller_abort(&busy));
    const bit_text whole = text_of(&frame);
    assert_int_equal(play_bits(&busy, acknowledgement_of(&whole).text + 3).events & OUTCOMES,
                     CB_EVENT_SENT);
}

TEST(a_window_delays_the_first_attempt_and_ends_the_retries)
{
    /* Unacknowledged, an attempt lasts through the ACK slot, a flag, a delimiter and 3 bits. */
    const uint32_t attempt = (uint32_t)text_of(&frame).ack_slot + 1 + 6 + 8 + 3;
    for (uint32_t attempts = 1; attempts <= 4; attempts++) {
        for (uint32_t spare = 0; spare <= 1; spare++) {
            cb_controller controller = sender_of(
                &frame, (cb_send_options){.lower_bound_bits = 25,
                                          .upper_bound_bits = 25 + attempts * attempt + spare});
            const pin_trace trace = play_bits(&controller, silence(600).text);
            assert_int_equal(strspn(trace.tx, "1"), 25);
            assert_int_equal(controller.tec, 8 * (attempts + spare));
            assert_true(trace.events & CB_EVENT_DROPPED);
        }
    }
}

TEST(a_window_can_pass_while_another_node_sends)
{
    cb_controller controller =
        sender_of(&frame, (cb_send_options){.lower_bound_bits = 5, .upper_bound_bits = 30});
    const bit_text other = text_of(&urgent);
    const pin_trace trace = play_bits(&controller, other.text);
    assert_int_equal(trace.events & OUTCOMES, CB_EVENT_RECEIVED | CB_EVENT_DROPPED);
    assert_string_equal(trace.tx, acknowledgement_of(&other).text);
}

TEST(a_slow_receiver_asks_for_overload_frames)
{
    cb_controller_config config = plain_config();
    config.overload_frames = 2;
    cb_controller controller = idle_controller(&config);
    bit_text bus = text_of(&frame);
    bus.text[strlen(bus.text) - 3] = '\0';
    play_bits(&controller, bus.text);
    assert_string_equal(play_bits(&controller, silence(34).text).tx,
                        "0000001111111100000011111111111111");
}

static uint32_t events_with_a_spike(bool triple_sampling)
{
    enum { SPIKED_QUANTUM = 1 * 8 + 5 }; /* the sample point of the first id bit, a 0 */
    cb_controller_config config = plain_config();
    config.triple_sampling = triple_sampling;
    cb_controller controller = idle_controller(&config);
    const bit_text bus = text_of(&frame);
    uint32_t events = 0;
    for (size_t i = 0; bus.text[i / 8]; i++)
        events |= cb_controller_step(&controller, i == SPIKED_QUANTUM ||
                                                      (bus.text[i / 8] == '1' && controller.tx));
    return events & OUTCOMES;
}

TEST(triple_sampling_outvotes_a_spike)
{
    assert_int_equal(events_with_a_spike(true), CB_EVENT_RECEIVED);
    assert_int_equal(events_with_a_spike(false), CB_EVENT_ERROR);
}

TEST(manual_recovery_waits_for_the_host)
{
    cb_controller_config config = plain_config();
    config.manual_recovery = true;
    cb_controller controller = idle_controller(&config);
    cb_controller_set_counters(&controller, 256, 5);
    play_bits(&controller, silence(2000).text);
    assert_int_equal(controller.confinement, CB_BUS_OFF);
    cb_controller_restart(&controller);
    play_bits(&controller, silence(128 * 11 - 1).text);
    assert_int_equal(controller.confinement, CB_BUS_OFF);
    play_bits(&controller, "1");
    assert_int_equal(controller.confinement, CB_ERROR_ACTIVE);
    assert_int_equal(controller.tec + controller.rec, 0);
}

TEST(refuses_what_it_cannot_do)
{
    cb_controller_config config = plain_config();
    config.generation = CB_GENERATION_FD_TOLERANT;
    cb_controller controller = idle_controller(&config);
    assert_false(cb_controller_send(&controller, &(cb_frame){.flags = CB_FRAME_FD}, NULL));
    assert_false(cb_controller_send(&controller, &(cb_frame){.id = 0x800}, NULL));
    assert_false(cb_controller_send(&controller, &(cb_frame){.dlc = 16}, NULL));
    assert_false(
        cb_controller_send_shape(&controller, &(cb_shape){.bytes = 9, .dlc = 9}, frame.data, NULL));

    config.nominal.tseg2 = 0;
    assert_false(cb_controller_init(&controller, &config));
    assert_false(cb_controller_send(&controller, &frame, NULL));
    assert_int_equal(play_bits(&controller, text_of(&frame).text).events, 0);
}

static cb_shape random_extended_shape(cb_random *random)
{
    cb_shape shape = {.extended = cb_random_next(random) & 1,
                      .overclocked = cb_random_next(random) & 1,
                      .fixed_length = cb_random_next(random) & 1,
                      .length_bits = (uint8_t)cb_random_between(random, 4, 11)};
    const int64_t most_bytes = cb_min((1 << shape.length_bits) - 1, CB_LONG_MAX_BYTES);
    shape.id = (uint32_t)cb_random_between(random, 0, shape.extended ? CB_MAX_EXTENDED_ID : 0x7FF);
    shape.bytes = (uint16_t)cb_min(cb_random_between(random, 0, most_bytes * 9 / 8), most_bytes);
    return shape;
}

TEST(long_and_fixed_length_frames_equal_the_reference_encoding)
{
    cb_random random = {7};
    uint8_t data[CB_LONG_MAX_BYTES];
    uint8_t heard[CB_LONG_MAX_BYTES];
    for (int round = 0; round < 300; round++) {
        const cb_shape shape = random_extended_shape(&random);
        for (size_t i = 0; i < shape.bytes; i++)
            data[i] = round % 3 ? (uint8_t)cb_random_next(&random) : 0x3C;
        cb_controller_config config = plain_config();
        config.extensions = (cb_extensions){.fixed_length = shape.fixed_length,
                                            .length_bits = shape.length_bits,
                                            .long_payload = heard};
        if (shape.overclocked)
            config.extensions.overclock = config.nominal;
        const bit_text expected = encoded_text(&shape, data);

        cb_controller receiver = idle_controller(&config);
        assert_int_equal(play_bits(&receiver, expected.text).events & OUTCOMES, CB_EVENT_RECEIVED);
        assert_int_equal(receiver.received_bytes, shape.bytes);
        assert_memory_equal(heard, data, shape.bytes);

        cb_controller sender = idle_controller(&config);
        require(cb_controller_send_shape(&sender, &shape, data, NULL));
        assert_string_equal(play_bits(&sender, acknowledgement_of(&expected).text).tx,
                            expected.text);
    }
}

TEST(errors_in_the_padding_are_ignored)
{
    cb_controller_config config = plain_config();
    config.extensions.fixed_length = true;
    cb_shape shape = cb_shape_of(&frame);
    shape.fixed_length = true;
    bit_text bus = encoded_text(&shape, frame.data);
    const size_t padding = bus.ack_slot - text_of(&frame).ack_slot;
    assert_true(padding >= 6);
    memset(bus.text + bus.ack_slot - 1 - padding, '0', padding);
    cb_controller receiver = idle_controller(&config);
    assert_int_equal(play_bits(&receiver, bus.text).events & OUTCOMES, CB_EVENT_RECEIVED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_listener_receives_without_driving_or_counting),
        cmocka_unit_test(self_test_needs_no_acknowledgement),
        cmocka_unit_test(a_single_shot_is_not_repeated),
        cmocka_unit_test(an_abort_lets_the_frame_on_the_bus_finish),
        cmocka_unit_test(a_window_delays_the_first_attempt_and_ends_the_retries),
        cmocka_unit_test(a_window_can_pass_while_another_node_sends),
        cmocka_unit_test(a_slow_receiver_asks_for_overload_frames),
        cmocka_unit_test(triple_sampling_outvotes_a_spike),
        cmocka_unit_test(manual_recovery_waits_for_the_host),
        cmocka_unit_test(refuses_what_it_cannot_do),
        cmocka_unit_test(long_and_fixed_length_frames_equal_the_reference_encoding),
        cmocka_unit_test(errors_in_the_padding_are_ignored),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
