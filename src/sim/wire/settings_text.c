#include "sim/wire/settings_text.h"

#include "base/quantity.h"
#include "base/suggest.h"
#include "protocol/encode.h"

#include <stdio.h>
#include <string.h>

#define MAX_LENGTH_MM INT64_C(100000000)

/* Ends `text` at its first `separator`, and returns what follows, or NULL if there is none. */
static char *cut(char *text, char separator)
{
    char *found = strchr(text, separator);
    if (found)
        *found++ = '\0';
    return found;
}

/* A copy of a list with one more item. */
static void *extended(cb_arena *arena, const void *items, size_t count, const void *item,
                      size_t size)
{
    char *copy = cb_arena_array(arena, count + 1, size);
    if (!copy)
        return NULL;
    if (count > 0)
        memcpy(copy, items, count * size);
    memcpy(copy + count * size, item, size);
    return copy;
}

/* Keeps the picoseconds of a time that is given in ns. */
static bool parse_delay(const char *text, int64_t most_ns, int64_t *delay_ps, cb_error *error)
{
    int64_t delay_ns = 0;
    if (!cb_parse_time(text, &delay_ns, error))
        return false;
    if (delay_ns > most_ns)
        return cb_fail(error, CB_ERROR_INPUT, "%s is too long: at most %s", text,
                       cb_time_label(most_ns).text);
    const char *unit = strstr(text, "ns");
    char number[64];
    snprintf(number, sizeof number, "%.*s", unit ? (int)(unit - text) : 0, text);
    if (!unit || !cb_parse_scaled(number, 3, delay_ps, NULL))
        *delay_ps = delay_ns * CB_PS_PER_NS;
    return true;
}

bool cb_parse_cable_delay(const char *text, cb_wire_settings *settings, cb_arena *arena,
                          cb_error *error)
{
    (void)arena;
    return parse_delay(text, CB_US, &settings->cable_ps_per_m, error) &&
           (settings->cable_ps_per_m > 0 ||
            cb_fail(error, CB_ERROR_INPUT, "a cable's delay must be above 0, such as 5ns"));
}

bool cb_parse_transceiver_delay(const char *text, cb_wire_settings *settings, cb_arena *arena,
                                cb_error *error)
{
    (void)arena;
    return parse_delay(text, CB_MS, &settings->transceiver_ps, error);
}

bool cb_parse_bus_length(const char *text, cb_wire_settings *settings, cb_arena *arena,
                         cb_error *error)
{
    (void)arena;
    return cb_parse_distance(text, &settings->length_mm, error) &&
           (settings->length_mm <= MAX_LENGTH_MM ||
            cb_fail(error, CB_ERROR_INPUT, "%s is too long: at most 100km", text));
}

static bool parse_point(const char *text, double *point, cb_error *error)
{
    return cb_parse_fraction(text, point, error) &&
           ((*point >= 0.25 && *point <= 0.975) ||
            cb_fail(error, CB_ERROR_INPUT, "%s is no sample point: use 25%% to 97.5%%", text));
}

static bool add_timing(cb_wire_settings *settings, const cb_node_timing *timing, cb_arena *arena,
                       cb_error *error)
{
    settings->timings =
        extended(arena, settings->timings, settings->timing_count++, timing, sizeof *timing);
    return settings->timings || cb_fail_memory(error);
}

bool cb_parse_sample_point(const char *text, cb_wire_settings *settings, cb_arena *arena,
                           cb_error *error)
{
    char *node = cb_arena_string(arena, text);
    if (!node)
        return cb_fail_memory(error);
    const char *value = cut(node, '=');
    if (!value)
        return parse_point(text, &settings->sample_point, error);
    cb_node_timing timing = {.node = node};
    return parse_point(value, &timing.sample_point, error) &&
           add_timing(settings, &timing, arena, error);
}

bool cb_parse_fast_sample_point(const char *text, cb_wire_settings *settings, cb_arena *arena,
                                cb_error *error)
{
    (void)arena;
    return parse_point(text, &settings->fast_sample_point, error);
}

bool cb_parse_wrong_rate(const char *text, cb_wire_settings *settings, cb_arena *arena,
                         cb_error *error)
{
    char *node = cb_arena_string(arena, text);
    if (!node)
        return cb_fail_memory(error);
    const char *value = cut(node, '=');
    if (!value)
        return cb_fail(error, CB_ERROR_INPUT, "\"%s\" is not NODE=RATE, as in Engine=250k", text);
    cb_node_timing timing = {.node = node};
    return cb_parse_bitrate(value, &timing.bitrate, error) &&
           add_timing(settings, &timing, arena, error);
}

/* Takes the next KEY=VALUE of a list with commas, and moves `*rest` on. */
static bool next_pair(char **rest, const char *keys, uint32_t *key, const char **value,
                      cb_error *error)
{
    char *pair = *rest;
    *rest = cut(pair, ',');
    *value = cut(pair, '=');
    return cb_parse_choice(pair, keys, key, error) &&
           (*value || cb_fail(error, CB_ERROR_INPUT, "%s needs a value: %s=...", pair, pair));
}

static bool parse_place(char *text, cb_flip *flip, cb_error *error)
{
    static const struct {
        cb_stage stage;
        int64_t bits;
    } fields[] = {
        {CB_STAGE_SOF, CB_MAX_LONG_CODED_BITS},
        {CB_STAGE_ID, 11},
        {CB_STAGE_ID_EXTENSION, 18},
        {CB_STAGE_DLC, 11},
        {CB_STAGE_DATA, 8 * CB_LONG_MAX_BYTES},
        {CB_STAGE_CRC, 21},
        {CB_STAGE_PADDING, 2 * CB_LONG_MAX_BYTES},
        {CB_STAGE_CRC_DELIMITER, 1},
        {CB_STAGE_ACK, 1},
        {CB_STAGE_ACK_DELIMITER, 1},
        {CB_STAGE_EOF, 7},
        {CB_STAGE_INTERMISSION, 3},
    };
    const char *number = cut(text, ':');
    uint32_t field = 0;
    int64_t bit = 1;
    if (!cb_parse_choice(text,
                         "frame|id|id-extension|dlc|data|crc|padding|crc-delimiter|ack|"
                         "ack-delimiter|eof|intermission",
                         &field, error) ||
        (number && !cb_parse_integer(number, 1, fields[field].bits, &bit, error)))
        return false;
    flip->stage = fields[field].stage;
    flip->bit = (uint32_t)bit - 1;
    return true;
}

static bool parse_flip_pair(char **rest, cb_named_flip *named, cb_error *error)
{
    enum { SEEN_BY, SENDER, FROM };
    uint32_t key = 0;
    const char *value = NULL;
    int64_t number = 0;
    if (!next_pair(rest, "seen-by|sender|from|count", &key, &value, error))
        return false;
    if (key == SEEN_BY || key == SENDER)
        *(key == SEEN_BY ? &named->node : &named->sender) = value;
    else if (key != FROM && strcmp(value, "all") == 0)
        named->flip.count = UINT64_MAX;
    else if (!cb_parse_integer(value, 1, INT64_MAX, &number, error))
        return false;
    else if (key == FROM)
        named->flip.skip = (uint64_t)number - 1;
    else
        named->flip.count = (uint64_t)number;
    return true;
}

bool cb_parse_flip(const char *text, cb_wire_settings *settings, cb_arena *arena, cb_error *error)
{
    char *place = cb_arena_string(arena, text);
    if (!place)
        return cb_fail_memory(error);
    char *rest = cut(place, ',');
    cb_named_flip named = {.flip.count = 1};
    if (!parse_place(place, &named.flip, error))
        return false;
    while (rest)
        if (!parse_flip_pair(&rest, &named, error))
            return false;
    settings->flips =
        extended(arena, settings->flips, settings->flip_count++, &named, sizeof named);
    return settings->flips || cb_fail_memory(error);
}

bool cb_parse_stuck(const char *text, cb_wire_settings *settings, cb_arena *arena, cb_error *error)
{
    enum { SEEN_BY, FROM };
    char *level = cb_arena_string(arena, text);
    if (!level)
        return cb_fail_memory(error);
    char *rest = cut(level, ',');
    uint32_t recessive = 0;
    if (!cb_parse_choice(level, "dominant|recessive", &recessive, error))
        return false;
    cb_named_disturbance named = {0};
    int64_t from_ns = 0;
    int64_t length_ns = CB_MAX_TIME_NS;
    while (rest) {
        uint32_t key = 0;
        const char *value = NULL;
        if (!next_pair(&rest, "seen-by|from|for", &key, &value, error))
            return false;
        if (key == SEEN_BY)
            named.node = value;
        else if (!cb_parse_time(value, key == FROM ? &from_ns : &length_ns, error))
            return false;
    }
    const int64_t to_ns = from_ns + length_ns;
    named.disturbance =
        (cb_disturbance){.kind = recessive ? CB_DISTURB_RECESSIVE : CB_DISTURB_DOMINANT,
                         .from_ps = from_ns * CB_PS_PER_NS,
                         .to_ps = to_ns < CB_MAX_TIME_NS ? to_ns * CB_PS_PER_NS : CB_WIRE_NEVER};
    settings->disturbances = extended(arena, settings->disturbances, settings->disturbance_count++,
                                      &named, sizeof named);
    return settings->disturbances || cb_fail_memory(error);
}
