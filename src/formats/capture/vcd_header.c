/* The declarations of a Value Change Dump (IEEE 1364, clause 18). */
#include "formats/capture/vcd_reader.h"

#include "base/array.h"
#include "base/quantity.h"

#include <stdio.h>
#include <string.h>

enum { MAX_PATH_BYTES = 512, MAX_DEPTH = 64 };

/* What does not fit is cut off. */
typedef struct phrase {
    char text[MAX_PATH_BYTES];
    size_t length;
} phrase;

typedef struct scopes {
    phrase path; /* each scope and a dot */
    size_t lengths[MAX_DEPTH];
    size_t depth;
} scopes;

static void append(phrase *to, const char *text)
{
    const size_t length = strnlen(text, sizeof to->text - 1 - to->length);
    memcpy(to->text + to->length, text, length);
    to->length += length;
    to->text[to->length] = '\0';
}

/* sigrok writes a channel's name with its spaces; Verilog puts one before a bit's index. */
static void append_section(cb_vcd_reader *reader, phrase *to)
{
    const size_t start = to->length;
    for (const char *word; (word = cb_vcd_word_in_section(&reader->words));) {
        if (to->length > start && *word != '[')
            append(to, " ");
        append(to, word);
    }
}

static bool read_timescale(cb_vcd_reader *reader, cb_error *error)
{
    static const char *const units[] = {"fs", "ps", "ns", "us", "ms", "s"};
    phrase scale = {0};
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
           cb_fail_at(error, cb_vcd_place(&reader->words),
                      "the timescale is \"%.40s\", but must be like \"10 ns\"", scale.text);
}

static void enter_scope(cb_vcd_reader *reader, scopes *open)
{
    const bool named =
        cb_vcd_word_in_section(&reader->words); /* the first word is the kind of scope */
    if (open->depth < MAX_DEPTH)
        open->lengths[open->depth] = open->path.length;
    open->depth++;
    if (named)
        append_section(reader, &open->path);
    append(&open->path, ".");
}

static void leave_scope(cb_vcd_reader *reader, scopes *open)
{
    cb_vcd_skip_section(&reader->words);
    if (open->depth > 0 && --open->depth < MAX_DEPTH)
        open->path.length = open->lengths[open->depth];
}

/* The signal of this code, which is new unless an earlier variable has the same code. */
static bool find_signal(cb_capture *capture, const char *code, bool is_bit, size_t *signal,
                        cb_error *error)
{
    cb_vcd_reader *reader = capture->state;
    if (cb_map_get(&reader->signals, code, signal))
        return true;
    *signal = is_bit ? capture->facts.signal_count : CB_VCD_NOT_A_BIT;
    if (!code[1])
        reader->short_codes[(uint8_t)code[0]] = (uint32_t)*signal + 1;
    const char *key = cb_arena_string(&capture->arena, code);
    return (key && cb_map_put(&reader->signals, key, *signal)) || cb_fail_memory(error);
}

static bool read_variable(cb_capture *capture, const scopes *open, cb_error *error)
{
    enum { KIND, WIDTH, CODE, PARTS };
    cb_vcd_reader *reader = capture->state;
    char parts[PARTS][32];
    for (size_t i = 0; i < PARTS; i++) {
        const char *word = cb_vcd_word_in_section(&reader->words);
        if (!word) {
            cb_note_at(capture->warnings, cb_vcd_place(&reader->words), "a $var is incomplete");
            return true;
        }
        snprintf(parts[i], sizeof parts[i], "%s", word);
    }
    phrase path = open->path;
    append(&path, "");
    append_section(reader, &path);
    const bool is_bit = strcmp(parts[WIDTH], "1") == 0 && strncmp(parts[KIND], "real", 4) != 0 &&
                        strcmp(parts[KIND], "event") != 0 && strcmp(parts[KIND], "string") != 0;
    size_t signal = 0;
    return find_signal(capture, parts[CODE], is_bit, &signal, error) &&
           (signal == CB_VCD_NOT_A_BIT ||
            cb_capture_add_name(capture, (uint32_t)signal, path.text, open->path.length, error));
}

static bool read_declaration(cb_capture *capture, const char *word, scopes *open, cb_error *error)
{
    cb_vcd_reader *reader = capture->state;
    if (strcmp(word, "$var") == 0)
        return read_variable(capture, open, error);
    if (strcmp(word, "$timescale") == 0)
        return read_timescale(reader, error);
    if (strcmp(word, "$scope") == 0)
        enter_scope(reader, open);
    else if (strcmp(word, "$upscope") == 0)
        leave_scope(reader, open);
    else if (*word == '$' && strcmp(word, "$end") != 0)
        cb_vcd_skip_section(&reader->words);
    return true;
}

bool cb_vcd_read_header(cb_capture *capture, cb_error *error)
{
    cb_vcd_reader *reader = capture->state;
    reader->words.input = capture->input;
    cb_input_as_text(capture->input);
    scopes open = {0};
    const char *word = NULL;
    while ((word = cb_vcd_word(&reader->words)) && strcmp(word, "$enddefinitions") != 0)
        if (!read_declaration(capture, word, &open, error))
            return false;
    if (!word)
        return cb_input_check(capture->input, error) &&
               cb_fail_at(error, cb_vcd_place(&reader->words),
                          "the file ends before $enddefinitions, so it holds no waveform");
    return reader->tick_ps > 0 ||
           cb_fail_at(error, cb_vcd_place(&reader->words),
                      "the times have no unit; add a line like \"$timescale 1 ns $end\" above");
}
