/* The times and values of a Value Change Dump. */
#include "formats/capture/vcd_reader.h"

#include <string.h>

static bool recognises(const uint8_t *start, size_t size)
{
    /* Zeros are dropped, so that UTF-16 passes too. */
    char text[4096 + 1];
    size_t length = 0;
    for (size_t i = 0; i < size && length + 1 < sizeof text; i++)
        if (start[i])
            text[length++] = (char)start[i];
    text[length] = '\0';
    return strstr(text, "$end") || strstr(text, "$comment") || strstr(text, "$date");
}

static bool is_last_word(const cb_vcd_reader *reader)
{
    return reader->line.unfinished && reader->rest == reader->line.text + reader->line.length;
}

static void complain(cb_capture *capture, const char *word, const char *what)
{
    cb_vcd_reader *reader = capture->state;
    if (reader->warned_line == reader->line.number)
        return;
    reader->warned_line = reader->line.number;
    if (!reader->rest || is_last_word(reader))
        cb_note_at(capture->warnings, cb_vcd_place(reader), "the file is cut short here");
    else
        cb_note_at(capture->warnings, cb_vcd_place(reader), "\"%.40s\" %s", word, what);
}

static void read_time(cb_capture *capture, const char *word)
{
    enum { MAX_DIGITS = 19 };
    const cb_vcd_reader *reader = capture->state;
    const char *digit = word + 1;
    uint64_t ticks = 0;
    for (; *digit >= '0' && *digit <= '9' && digit - word <= MAX_DIGITS; digit++)
        ticks = 10 * ticks + (uint64_t)(*digit - '0');
    const double time_ps = (double)ticks * reader->tick_ps;
    if (*digit || digit == word + 1 || time_ps > (double)CB_MAX_CAPTURE_PS) {
        complain(capture, word, "is no time within 100 days, and was skipped");
        return;
    }
    if ((int64_t)time_ps < capture->facts.end_ps) {
        complain(capture, word, "is earlier than the time before it");
        if (is_last_word(reader))
            return;
    }
    capture->facts.end_ps = (int64_t)time_ps;
}

/* True if it is a change to pass on. */
static bool read_value(cb_capture *capture, char value, const char *code, cb_change *change)
{
    const cb_vcd_reader *reader = capture->state;
    const uint32_t known = code[0] && !code[1] ? reader->short_codes[(uint8_t)code[0]] : 0;
    size_t signal = known - 1;
    if (!known && !cb_map_get(&reader->signals, code, &signal)) {
        complain(capture, code, "is the code of no signal, and its value was skipped");
        return false;
    }
    if (signal == CB_VCD_NOT_A_BIT || capture->ignored[signal])
        return false;
    *change = (cb_change){capture->facts.end_ps, (uint32_t)signal,
                          value != '0' && value != 'l' && value != 'L'};
    return true;
}

/* That of a vector, a real or a string is a word of its own. */
static const char *read_code(cb_capture *capture)
{
    const char *code = cb_vcd_word(capture->state);
    if (!code)
        complain(capture, "", "");
    return code;
}

static bool read_rare_word(cb_capture *capture, const char *word, cb_change *change)
{
    if (strchr("xXzZuUwWlLhH-", *word))
        return read_value(capture, *word, word + 1, change);
    if (strchr("RsS", *word))
        read_code(capture);
    else if (strcmp(word, "$comment") == 0)
        cb_vcd_skip_section(capture->state);
    else if (strcmp(word, "$end") != 0 && strncmp(word, "$dump", 5) != 0)
        complain(capture, word, "is no time and no value, and was skipped");
    return false;
}

static bool read_word(cb_capture *capture, const char *word, cb_change *change)
{
    if (*word == '0' || *word == '1')
        return read_value(capture, *word, word + 1, change);
    if (*word == 'b' || *word == 'B') {
        const char value = word[strlen(word) - 1];
        const char *code = read_code(capture);
        return code && read_value(capture, value, code, change);
    }
    if (*word == '#')
        read_time(capture, word);
    else if (*word == 'r')
        read_code(capture);
    else
        return read_rare_word(capture, word, change);
    return false;
}

static size_t read_changes(cb_capture *capture, cb_change *changes, size_t capacity)
{
    cb_vcd_reader *reader = capture->state;
    size_t count = 0;
    for (const char *word; count < capacity && (word = cb_vcd_word(reader));) {
        if (reader->line.too_long)
            complain(capture, word, "starts a line of over 32 KiB, whose rest was skipped");
        count += read_word(capture, word, &changes[count]);
    }
    return count;
}

static void release(void *state)
{
    cb_map_free(&((cb_vcd_reader *)state)->signals);
}

const cb_capture_format cb_vcd_format = {recognises, sizeof(cb_vcd_reader), cb_vcd_read_header,
                                         read_changes, release};
