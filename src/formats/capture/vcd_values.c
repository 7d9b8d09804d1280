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

static void complain(cb_capture *capture, const char *word, const char *what)
{
    cb_vcd_reader *reader = capture->state;
    const cb_place place = cb_vcd_place(&reader->words);
    if (reader->warned_line == place.line)
        return;
    reader->warned_line = place.line;
    if (reader->words.ragged && strlen(word) + 1 < sizeof reader->words.word)
        cb_note_at(capture->warnings, place, "the file is cut short here");
    else
        cb_note_at(capture->warnings, place, "\"%.40s\" %s", word, what);
}

/* Moves past the digits. The result is negative unless they are a whole word and a valid time. */
static int64_t scan_time(const cb_vcd_reader *reader, const uint8_t **cursor)
{
    enum { MAX_DIGITS = 18 };
    const uint8_t *at = *cursor;
    uint64_t ticks = 0;
    for (; *at >= '0' && *at <= '9'; at++)
        ticks = 10 * ticks + (uint64_t)(*at - '0');
    const double time_ps = (double)(int64_t)ticks * reader->tick_ps;
    const bool valid = *at <= ' ' && at > *cursor && at - *cursor <= MAX_DIGITS &&
                       time_ps <= (double)CB_MAX_CAPTURE_PS;
    *cursor = at;
    return valid ? (int64_t)time_ps : -1;
}

static void read_time(cb_capture *capture, const char *word)
{
    const cb_vcd_reader *reader = capture->state;
    const uint8_t *digits = (const uint8_t *)word + 1;
    const int64_t time_ps = scan_time(reader, &digits);
    const bool early = time_ps < capture->facts.end_ps;
    if (early)
        complain(capture, word,
                 time_ps < 0 ? "is no time within 100 days, and was skipped"
                             : "is earlier than the time before it");
    if (time_ps >= 0 && !(early && reader->words.ragged))
        capture->facts.end_ps = time_ps;
}

/* True if it is a change to pass on. */
static bool read_value(cb_capture *capture, char value, const char *code, cb_change *change)
{
    const cb_vcd_reader *reader = capture->state;
    size_t signal = 0;
    if (!cb_map_get(&reader->signals, code, &signal)) {
        complain(capture, code, "is the code of no signal, and its value was skipped");
        return false;
    }
    if (signal == CB_VCD_NOT_A_BIT || capture->ignored[signal])
        return false;
    *change = (cb_change){capture->facts.end_ps, (uint32_t)signal,
                          value != '0' && value != 'l' && value != 'L'};
    return true;
}

/* A vector, a real or a string, whose code is a word of its own. */
static bool read_long_value(cb_capture *capture, const char *word, cb_change *change)
{
    cb_vcd_reader *reader = capture->state;
    const bool is_vector = *word == 'b' || *word == 'B';
    const char value = word[strlen(word) - 1];
    const char *code = cb_vcd_word(&reader->words);
    if (!code)
        complain(capture, "", "");
    return code && is_vector && read_value(capture, value, code, change);
}

static bool read_word(cb_capture *capture, const char *word, cb_change *change)
{
    cb_vcd_reader *reader = capture->state;
    if (*word == '#')
        read_time(capture, word);
    else if (strchr("01xXzZuUwWlLhH-", *word))
        return read_value(capture, *word, word + 1, change);
    else if (strchr("bBrRsS", *word))
        return read_long_value(capture, word, change);
    else if (strcmp(word, "$comment") == 0)
        cb_vcd_skip_section(&reader->words);
    else if (strcmp(word, "$end") != 0 && strncmp(word, "$dump", 5) != 0)
        complain(capture, word, "is no time and no value, and was skipped");
    return false;
}

/* Returns the end of a real number and its code, or NULL if they are spaced unusually. */
static const uint8_t *skip_real(const uint8_t *at, const uint8_t *end)
{
    while (*at > ' ')
        at++;
    if (++at == end || *at <= ' ')
        return NULL;
    while (*at > ' ')
        at++;
    return at;
}

/* Does what read_word() would, in place, for the words that make up nearly all of a file. Stops at
 * any other. */
static size_t read_usual_words(cb_capture *capture, cb_change *changes, size_t capacity)
{
    cb_vcd_reader *reader = capture->state;
    const uint8_t *at = reader->words.at;
    const uint8_t *const end = reader->words.ragged ? at : reader->words.end;
    int64_t now_ps = capture->facts.end_ps;
    size_t count = 0;
    while (at != end && count < capacity) {
        const uint8_t *next = at;
        if (*at == '0' || *at == '1') {
            const uint32_t signal = reader->short_codes[at[1]] - 1;
            if (signal >= CB_VCD_NOT_A_BIT || at[2] > ' ')
                break;
            changes[count] = (cb_change){now_ps, signal, *at == '1'};
            count += !capture->ignored[signal];
            next += 2;
        } else if (*at == '#') {
            next++;
            const int64_t time_ps = scan_time(reader, &next);
            if (time_ps < now_ps)
                break;
            now_ps = time_ps;
        } else if (*at > ' ' && (*at != 'r' || !(next = skip_real(at, end)))) {
            break;
        }
        at = next + 1;
    }
    reader->words.at = at;
    capture->facts.end_ps = now_ps;
    return count;
}

static size_t read_changes(cb_capture *capture, cb_change *changes, size_t capacity)
{
    cb_vcd_reader *reader = capture->state;
    size_t count = 0;
    for (const char *word; count < capacity && (word = cb_vcd_word(&reader->words));) {
        count += read_word(capture, word, &changes[count]);
        count += read_usual_words(capture, &changes[count], capacity - count);
    }
    return count;
}

static void release(void *state)
{
    cb_map_free(&((cb_vcd_reader *)state)->signals);
}

const cb_capture_format cb_vcd_format = {recognises, sizeof(cb_vcd_reader), cb_vcd_read_header,
                                         read_changes, release};
