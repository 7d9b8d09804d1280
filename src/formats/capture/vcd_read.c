/* A Value Change Dump (IEEE 1364, clause 18): its declarations, and then its times and values. */
#include "base/array.h"
#include "base/input.h"
#include "base/map.h"
#include "base/quantity.h"
#include "formats/capture/capture_format.h"

#include <stdio.h>
#include <string.h>

/* The file is a series of words. Lines mean nothing in it, and may be of any length. */
typedef struct word_reader {
    cb_input *input;
    /* The part of the input that is in memory. A blank follows each word in it, unless it is
     * `unterminated`: then it is one word, at the end of the input or of enormous length. */
    const uint8_t *at, *end;
    bool unterminated;

    const uint8_t *start, *counted;
    uint32_t line_ends; /* before `counted` */
    char word[512];
} word_reader;

/* What the code of a vector or a real number stands for. */
#define NOT_A_BIT (UINT32_MAX - 1)

typedef struct vcd_reader {
    word_reader words;
    double tick_ps;
    cb_map signals;            /* by code */
    uint32_t short_codes[256]; /* for speed: of the codes of one character, the signal + 1 */
    uint32_t warned_line;
} vcd_reader;

static void count_lines(word_reader *words)
{
    uint32_t count = 0;
    for (const uint8_t *at = words->counted; at != words->at; at++)
        count += *at == '\n';
    words->line_ends += count;
    words->counted = words->at;
}

static bool refill(word_reader *words)
{
    count_lines(words);
    if (words->start)
        cb_input_skip(words->input, (uint64_t)(words->end - words->start));
    const size_t size = cb_input_peek(words->input, sizeof words->word, &words->start);
    size_t whole = size;
    while (whole > 0 && words->start[whole - 1] > ' ')
        whole--;
    words->unterminated = whole == 0;
    words->at = words->counted = words->start;
    words->end = words->start + (words->unterminated ? size : whole);
    return size > 0;
}

/* The next word, cut to fit, which holds until the next call. NULL at the end. */
static const char *next_word(word_reader *words)
{
    for (;; words->at++) {
        if (words->at == words->end && !refill(words))
            return NULL;
        if (*words->at > ' ')
            break;
    }
    size_t length = 0;
    for (; words->at != words->end && *words->at > ' '; words->at++)
        if (length + 1 < sizeof words->word)
            words->word[length++] = (char)*words->at;
    words->word[length] = '\0';
    return words->word;
}

/* Where the last word is. */
static cb_place current_place(word_reader *words)
{
    count_lines(words);
    return (cb_place){cb_input_name(words->input), words->line_ends + 1};
}

/* The next word, or NULL if that is $end. */
static const char *next_word_in_section(word_reader *words)
{
    const char *word = next_word(words);
    return word && strcmp(word, "$end") != 0 ? word : NULL;
}

static void skip_section(word_reader *words)
{
    while (next_word_in_section(words))
        continue;
}

enum { MAX_PATH_BYTES = 512, MAX_DEPTH = 64 };

/* Text of a bounded length. What does not fit is cut off. */
typedef struct bounded_text {
    char text[MAX_PATH_BYTES];
    size_t length;
} bounded_text;

typedef struct scopes {
    bounded_text path; /* each scope and a dot */
    size_t lengths[MAX_DEPTH];
    size_t depth;
} scopes;

static void append(bounded_text *to, const char *text)
{
    const size_t length = strnlen(text, sizeof to->text - 1 - to->length);
    memcpy(to->text + to->length, text, length);
    to->length += length;
    to->text[to->length] = '\0';
}

/* sigrok writes a channel's name with its spaces; Verilog puts one before a bit's index. */
static void append_section(vcd_reader *reader, bounded_text *to)
{
    const size_t start = to->length;
    for (const char *word; (word = next_word_in_section(&reader->words));) {
        if (to->length > start && *word != '[')
            append(to, " ");
        append(to, word);
    }
}

static bool read_timescale(vcd_reader *reader, cb_error *error)
{
    static const char *const units[] = {"fs", "ps", "ns", "us", "ms", "s"};
    bounded_text scale = {0};
    append_section(reader, &scale);
    const size_t digits = strspn(scale.text, "0123456789.");
    const char *unit = scale.text + digits + (scale.text[digits] == ' ');
    char number_text[32];
    snprintf(number_text, sizeof number_text, "%.*s", (int)digits, scale.text);
    double number = 0;
    double unit_fs = 1;
    for (size_t i = 0; i < CB_COUNT(units); i++) {
        if (strcmp(unit, units[i]) == 0 && cb_parse_real(number_text, &number, NULL))
            reader->tick_ps = number * unit_fs / 1000;
        unit_fs *= 1000;
    }
    return number > 0 ||
           cb_fail_at(error, current_place(&reader->words),
                      "the timescale is \"%.40s\", but must be like \"10 ns\"", scale.text);
}

static void enter_scope(vcd_reader *reader, scopes *open)
{
    /* The first word is the kind of scope. */
    const bool named = next_word_in_section(&reader->words);
    if (open->depth < MAX_DEPTH)
        open->lengths[open->depth] = open->path.length;
    open->depth++;
    if (named)
        append_section(reader, &open->path);
    append(&open->path, ".");
}

static void leave_scope(vcd_reader *reader, scopes *open)
{
    skip_section(&reader->words);
    if (open->depth > 0 && --open->depth < MAX_DEPTH)
        open->path.length = open->lengths[open->depth];
}

/* The signal of this code, which is new unless an earlier variable has the same code. */
static bool find_signal(cb_capture *capture, const char *code, bool is_bit, size_t *signal,
                        cb_error *error)
{
    vcd_reader *reader = capture->state;
    if (cb_map_get(&reader->signals, code, signal))
        return true;
    *signal = is_bit ? capture->facts.signal_count : NOT_A_BIT;
    if (!code[1])
        reader->short_codes[(uint8_t)code[0]] = (uint32_t)*signal + 1;
    const char *key = cb_arena_string(&capture->arena, code);
    return (key && cb_map_put(&reader->signals, key, *signal)) || cb_fail_memory(error);
}

static bool read_variable(cb_capture *capture, const scopes *open, cb_error *error)
{
    enum { KIND, WIDTH, CODE, PARTS };
    vcd_reader *reader = capture->state;
    char parts[PARTS][32];
    for (size_t i = 0; i < PARTS; i++) {
        const char *word = next_word_in_section(&reader->words);
        if (!word) {
            cb_note_at(capture->warnings, current_place(&reader->words), "a $var is incomplete");
            return true;
        }
        snprintf(parts[i], sizeof parts[i], "%s", word);
    }
    bounded_text path = open->path;
    append(&path, "");
    append_section(reader, &path);
    const bool is_bit = strcmp(parts[WIDTH], "1") == 0 && strncmp(parts[KIND], "real", 4) != 0 &&
                        strcmp(parts[KIND], "event") != 0 && strcmp(parts[KIND], "string") != 0;
    size_t signal = 0;
    return find_signal(capture, parts[CODE], is_bit, &signal, error) &&
           (signal == NOT_A_BIT ||
            cb_capture_add_name(capture, (uint32_t)signal, path.text, open->path.length, error));
}

static bool read_declaration(cb_capture *capture, const char *word, scopes *open, cb_error *error)
{
    vcd_reader *reader = capture->state;
    if (strcmp(word, "$var") == 0)
        return read_variable(capture, open, error);
    if (strcmp(word, "$timescale") == 0)
        return read_timescale(reader, error);
    if (strcmp(word, "$scope") == 0)
        enter_scope(reader, open);
    else if (strcmp(word, "$upscope") == 0)
        leave_scope(reader, open);
    else if (*word == '$' && strcmp(word, "$end") != 0)
        skip_section(&reader->words);
    return true;
}

static bool read_header(cb_capture *capture, cb_error *error)
{
    vcd_reader *reader = capture->state;
    reader->words.input = capture->input;
    cb_input_as_text(capture->input);
    scopes open = {0};
    const char *word = NULL;
    while ((word = next_word(&reader->words)) && strcmp(word, "$enddefinitions") != 0)
        if (!read_declaration(capture, word, &open, error))
            return false;
    if (!word)
        return cb_input_check(capture->input, error) &&
               cb_fail_at(error, current_place(&reader->words),
                          "the file ends before $enddefinitions, so it holds no waveform");
    return reader->tick_ps > 0 ||
           cb_fail_at(error, current_place(&reader->words),
                      "the times have no unit; add a line like \"$timescale 1 ns $end\" above");
}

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

static void warn_of_word(cb_capture *capture, const char *word, const char *what)
{
    vcd_reader *reader = capture->state;
    const cb_place place = current_place(&reader->words);
    if (reader->warned_line == place.line)
        return;
    reader->warned_line = place.line;
    if (reader->words.unterminated && strlen(word) + 1 < sizeof reader->words.word)
        cb_note_at(capture->warnings, place, "the file is cut short here");
    else
        cb_note_at(capture->warnings, place, "\"%.40s\" %s", word, what);
}

/* Moves past the digits. The result is negative unless they are a whole word and a valid time. */
static int64_t scan_time(const vcd_reader *reader, const uint8_t **cursor)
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
    const vcd_reader *reader = capture->state;
    const uint8_t *digits = (const uint8_t *)word + 1;
    const int64_t time_ps = scan_time(reader, &digits);
    const bool early = time_ps < capture->facts.end_ps;
    if (early)
        warn_of_word(capture, word,
                     time_ps < 0 ? "is no time within 100 days, and was skipped"
                                 : "is earlier than the time before it");
    if (time_ps >= 0 && !(early && reader->words.unterminated))
        capture->facts.end_ps = time_ps;
}

/* True if it is a change to pass on. */
static bool read_value(cb_capture *capture, char value, const char *code, cb_change *change)
{
    const vcd_reader *reader = capture->state;
    size_t signal = 0;
    if (!cb_map_get(&reader->signals, code, &signal)) {
        warn_of_word(capture, code, "is the code of no signal, and its value was skipped");
        return false;
    }
    if (signal == NOT_A_BIT || capture->ignored[signal])
        return false;
    *change = (cb_change){capture->facts.end_ps, (uint32_t)signal,
                          value != '0' && value != 'l' && value != 'L'};
    return true;
}

/* A vector, a real or a string, whose code is a word of its own. */
static bool read_long_value(cb_capture *capture, const char *word, cb_change *change)
{
    vcd_reader *reader = capture->state;
    const bool is_vector = *word == 'b' || *word == 'B';
    const char value = word[strlen(word) - 1];
    const char *code = next_word(&reader->words);
    if (!code)
        warn_of_word(capture, "", "");
    return code && is_vector && read_value(capture, value, code, change);
}

static bool read_word(cb_capture *capture, const char *word, cb_change *change)
{
    vcd_reader *reader = capture->state;
    if (*word == '#')
        read_time(capture, word);
    else if (strchr("01xXzZuUwWlLhH-", *word))
        return read_value(capture, *word, word + 1, change);
    else if (strchr("bBrRsS", *word))
        return read_long_value(capture, word, change);
    else if (strcmp(word, "$comment") == 0)
        skip_section(&reader->words);
    else if (strcmp(word, "$end") != 0 && strncmp(word, "$dump", 5) != 0)
        warn_of_word(capture, word, "is no time and no value, and was skipped");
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
static size_t read_common_words(cb_capture *capture, cb_change *changes, size_t capacity)
{
    vcd_reader *reader = capture->state;
    const uint8_t *at = reader->words.at;
    const uint8_t *const end = reader->words.unterminated ? at : reader->words.end;
    int64_t now_ps = capture->facts.end_ps;
    size_t count = 0;
    while (at != end && count < capacity) {
        const uint8_t *next = at;
        if (*at == '0' || *at == '1') {
            const uint32_t signal = reader->short_codes[at[1]] - 1;
            if (signal >= NOT_A_BIT || at[2] > ' ')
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
    vcd_reader *reader = capture->state;
    size_t count = 0;
    for (const char *word; count < capacity && (word = next_word(&reader->words));) {
        count += read_word(capture, word, &changes[count]);
        count += read_common_words(capture, &changes[count], capacity - count);
    }
    return count;
}

static void release(void *state)
{
    cb_map_free(&((vcd_reader *)state)->signals);
}

const cb_capture_format cb_vcd_format = {recognises, sizeof(vcd_reader), read_header, read_changes,
                                         release};
