/* What a client of `serve` sends. */
#include "targets.h"

#include "operations/serve/socketcand.h"
#include "protocol/shape.h"

#include <string.h>

static void check_frame(const cb_frame *frame)
{
    const cb_shape shape = cb_shape_of(frame);
    char line[CB_LONGEST_FRAME_LINE];
    const size_t length =
        cb_socketcand_write(&(cb_live_event){.time_ns = INT64_MAX / 2, .frame = *frame}, line);
    if (length >= sizeof line || strcmp(line + length - 3, " >\n") != 0)
        fuzz_fail("a frame is one whole line", line);
    if (frame->id > (shape.extended ? CB_MAX_EXTENDED_ID : CB_MAX_BASE_ID) ||
        frame->dlc > CB_MAX_DLC || frame->bytes != shape.bytes)
        fuzz_fail("a frame that is read is valid", line);
}

/* Gives the bytes in pieces of that size, as a socket may. Returns a hash of the valid commands. */
static uint64_t read_all(const cb_text *input, size_t piece)
{
    uint64_t hash = 0;
    size_t at = 0;
    for (size_t end = 0; end < input->length;) {
        end = input->length - end > piece ? end + piece : input->length;
        cb_command command;
        do {
            const size_t used = cb_socketcand_read(input->bytes + at, end - at, &command);
            if (used > end - at || (!used && command.kind != CB_COMMAND_NONE))
                fuzz_fail("a command uses up some of the input", "");
            at += used;
            if (command.kind == CB_COMMAND_INVALID && strpbrk(command.problem, "<>"))
                fuzz_fail("a problem fits between angle brackets", command.problem);
            if (command.kind > CB_COMMAND_INVALID)
                hash = hash * 31 + command.kind;
            if (command.kind == CB_COMMAND_OPEN)
                hash += strlen(command.bus);
            if (command.kind == CB_COMMAND_SEND) {
                check_frame(&command.frame);
                hash += command.frame.id + command.frame.data[0];
            }
        } while (command.kind != CB_COMMAND_NONE);
        if (end - at > CB_LONGEST_COMMAND)
            fuzz_fail("what is left over fits the buffer", "");
    }
    return hash;
}

void fuzz_socketcand(const fuzz_target *target, const cb_text *input)
{
    (void)target;
    if (read_all(input, input->length) != read_all(input, 1 + input->length % 61))
        fuzz_fail("it does not matter where the input is cut", "");
}
