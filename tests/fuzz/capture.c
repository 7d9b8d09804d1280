/* Whatever a capture holds, each frame that comes out of it could have been sent. */
#include "targets.h"

#include "decode/decoder.h"
#include "formats/log/frame_text.h"

#include <string.h>

static void check_finding(void *context, const cb_finding *finding)
{
    if (finding->time_ps < finding->start_ps || finding->start_ps < 0)
        fuzz_fail("a finding comes after its SOF", "");
    cb_record record;
    if (!cb_finding_record(finding, &record) || record.is_error) {
        cb_text_clear(context);
        cb_describe_finding(context, finding);
        return;
    }
    char text[CB_FRAME_TEXT_BYTES];
    cb_frame again;
    cb_put_frame(text, &record.frame);
    if (!cb_parse_frame(text, &again, NULL) || again.id != record.frame.id ||
        again.bytes != record.frame.bytes)
        fuzz_fail("a decoded frame reads back", text);
}

void fuzz_capture(const fuzz_target *target, const cb_text *input)
{
    const bool is_zip = strncmp(cb_text_string(input), "PK", 2) == 0;
    if (is_zip != (strcmp(target->format, "input.sr") == 0))
        return;
    cb_text sentence = {0};
    const cb_decoding decoding = {.bitrate = 500000,
                                  .data_bitrate = input->length % 3 ? 2000000 : 0,
                                  .signal = input->length % 2 ? "rx" : NULL,
                                  .sink = check_finding,
                                  .context = &sentence};
    cb_error error = {0};
    cb_notes warnings = {0};
    cb_decode_summary summary;
    cb_input *file = cb_input_open(NULL, target->format, NULL);
    fuzz_explained(cb_decode(file, &decoding, &summary, &warnings, &error), &error);
    cb_input_close(file);
    cb_notes_free(&warnings);
    cb_text_free(&sentence);
}
