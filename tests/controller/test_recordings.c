/* The controller against frames that real controllers sent. */
#include "pins.h"

#include "formats/log/frame_text.h"
#include "support/check.h"

#include <stdio.h>

enum { RECORDED_FRAMES = 9579 };

static void check_frame(const char *text, const char *bits)
{
    cb_error error;
    cb_frame frame;
    assert_ok(cb_parse_frame(text, &frame, &error), error);
    bit_text recorded = {.ack_slot = strlen(bits) + 1};
    snprintf(recorded.text, sizeof recorded.text, "%s1111111111111", bits);
    const bit_text acknowledgement = acknowledgement_of(&recorded);
    const cb_controller_config config = plain_config();

    cb_controller receiver = idle_controller(&config);
    const pin_trace heard = play_bits(&receiver, recorded.text);
    assert_int_equal(heard.events & (CB_EVENT_RECEIVED | CB_EVENT_ERROR), CB_EVENT_RECEIVED);
    assert_string_equal(heard.tx, acknowledgement.text);
    assert_same_frame(&receiver.received, &frame);

    cb_controller sender = idle_controller(&config);
    require(cb_controller_send(&sender, &frame, NULL));
    const pin_trace sent = play_bits(&sender, acknowledgement.text);
    assert_string_equal(sent.tx, recorded.text);
    assert_int_equal(sent.events & (CB_EVENT_SENT | CB_EVENT_ERROR), CB_EVENT_SENT);
}

static size_t check_file(const char *name)
{
    FILE *file = fopen(shared_path(name).text, "r");
    require(file);
    char text[256];
    char bits[1024];
    size_t count = 0;
    require(fscanf(file, "%*[^\n]") == 0);
    for (; fscanf(file, "%255s %1023s%*[^\n]", text, bits) == 2; count++)
        check_frame(text, bits);
    fclose(file);
    return count;
}

TEST(receives_and_sends_every_recorded_frame)
{
    assert_int_equal(check_file("corpus/wire/frames.tsv") +
                         check_file("corpus/wire/frames_ctu.tsv"),
                     RECORDED_FRAMES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(receives_and_sends_every_recorded_frame)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
