#include "formats/capture/vcd_writer.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/output.h"
#include "base/quantity.h"

#include <stdlib.h>
#include <string.h>

enum { FLUSH_BYTES = 1 << 15, FIRST_CODE = '%', CODE_COUNT = '~' - FIRST_CODE + 1 };

typedef struct vcd_signal {
    int64_t value;
    bool is_number;
} vcd_signal;

struct cb_vcd_writer {
    cb_output *output;
    cb_text pending;
    cb_text scope; /* the one that is open */
    vcd_signal *signals;
    size_t signal_count, signal_capacity;
    int64_t tick_ps, latest_tick;
    bool started, out_of_memory, write_failed;
};

static void put_timescale(cb_text *out, int64_t tick_ps)
{
    static const char *const units[] = {"ps", "ns", "us", "ms", "s"};
    size_t unit = 0;
    for (; tick_ps >= 1000 && unit + 1 < CB_COUNT(units); unit++)
        tick_ps /= 1000;
    cb_text_printf(out, "$timescale %d %s $end\n", (int)tick_ps, units[unit]);
}

cb_vcd_writer *cb_vcd_open(cb_caller *caller, const char *path, int64_t tick_ps, cb_error *error)
{
    cb_vcd_writer *writer = calloc(1, sizeof *writer);
    if (!writer) {
        cb_fail_memory(error);
        return NULL;
    }
    writer->tick_ps = tick_ps;
    writer->output = cb_output_open(caller, path, error);
    if (!writer->output) {
        free(writer);
        return NULL;
    }
    cb_text_put(&writer->pending, "$version canbound $end\n");
    put_timescale(&writer->pending, tick_ps);
    cb_text_put(&writer->pending, "$scope module can $end\n");
    return writer;
}

int64_t cb_vcd_tick_ps(uint32_t fastest_bitrate)
{
    int64_t tick_ps = 1;
    while (tick_ps * 200 * cb_max(fastest_bitrate, 1) <= CB_PS_PER_S)
        tick_ps *= 10;
    return tick_ps;
}

void cb_vcd_comment(cb_vcd_writer *writer, const char *text)
{
    cb_text_put(&writer->pending, "$comment ");
    for (; *text; text++)
        cb_text_add(&writer->pending, *text == '$' ? "_" : text, 1);
    cb_text_put(&writer->pending, " $end\n");
}

static void put_name(cb_text *out, const char *name)
{
    for (; *name; name++) {
        const bool plain = *name > ' ' && *name <= '~' && !strchr("$[].:=,", *name);
        cb_text_add(out, plain ? name : "_", 1);
    }
}

/* The codes leave out '#' and '$', which simple readers take for a time or a keyword. */
static void put_code(cb_text *out, size_t signal)
{
    do {
        cb_text_char(out, (char)(FIRST_CODE + signal % CODE_COUNT));
        signal /= CODE_COUNT;
    } while (signal > 0);
}

static void enter_scope(cb_vcd_writer *writer, const char *scope)
{
    if (strcmp(scope, cb_text_string(&writer->scope)) == 0)
        return;
    if (writer->scope.length > 0)
        cb_text_put(&writer->pending, "$upscope $end\n");
    cb_text_clear(&writer->scope);
    cb_text_put(&writer->scope, scope);
    if (*scope) {
        cb_text_put(&writer->pending, "$scope module ");
        put_name(&writer->pending, scope);
        cb_text_put(&writer->pending, " $end\n");
    }
}

static uint32_t declare(cb_vcd_writer *writer, const char *scope, const char *name,
                        vcd_signal signal)
{
    cb_text *out = &writer->pending;
    if (!CB_RESERVE(writer->signals, writer->signal_capacity, writer->signal_count + 1)) {
        writer->out_of_memory = true;
        return 0;
    }
    enter_scope(writer, scope ? scope : "");
    cb_text_put(out, signal.is_number ? "$var real 64 " : "$var wire 1 ");
    put_code(out, writer->signal_count);
    cb_text_char(out, ' ');
    if (scope && *scope) {
        put_name(out, scope);
        cb_text_char(out, '_');
    }
    put_name(out, name);
    cb_text_put(out, " $end\n");
    writer->signals[writer->signal_count] = signal;
    return (uint32_t)writer->signal_count++;
}

uint32_t cb_vcd_add_wire(cb_vcd_writer *writer, const char *scope, const char *name, bool initial)
{
    return declare(writer, scope, name, (vcd_signal){.value = initial});
}

uint32_t cb_vcd_add_number(cb_vcd_writer *writer, const char *scope, const char *name,
                           int64_t initial)
{
    return declare(writer, scope, name, (vcd_signal){.value = initial, .is_number = true});
}

static void put_value(cb_vcd_writer *writer, size_t signal)
{
    cb_text *out = &writer->pending;
    if (writer->signals[signal].is_number) {
        cb_text_char(out, 'r');
        cb_text_integer(out, writer->signals[signal].value);
        cb_text_char(out, ' ');
    } else {
        cb_text_char(out, writer->signals[signal].value ? '1' : '0');
    }
    put_code(out, signal);
    cb_text_char(out, '\n');
}

static void advance(cb_vcd_writer *writer, int64_t time_ps)
{
    if (!writer->started) {
        writer->started = true;
        enter_scope(writer, "");
        cb_text_put(&writer->pending, "$upscope $end\n$enddefinitions $end\n#0\n");
        for (size_t i = 0; i < writer->signal_count; i++)
            put_value(writer, i);
    }
    const int64_t tick = (time_ps + writer->tick_ps / 2) / writer->tick_ps;
    if (tick <= writer->latest_tick)
        return;
    writer->latest_tick = tick;
    cb_text_char(&writer->pending, '#');
    cb_text_integer(&writer->pending, tick);
    cb_text_char(&writer->pending, '\n');
}

static void flush(cb_vcd_writer *writer)
{
    cb_text *pending = &writer->pending;
    writer->out_of_memory |= pending->failed || writer->scope.failed;
    writer->write_failed |=
        !cb_output_write(writer->output, cb_text_string(pending), pending->length);
    cb_text_clear(pending);
}

bool cb_vcd_set(cb_vcd_writer *writer, int64_t time_ps, uint32_t signal, int64_t value)
{
    if (writer->out_of_memory || writer->write_failed)
        return false;
    if (writer->signals[signal].value == value)
        return true;
    advance(writer, time_ps);
    writer->signals[signal].value = value;
    put_value(writer, signal);
    if (writer->pending.length >= FLUSH_BYTES)
        flush(writer);
    return true;
}

bool cb_vcd_commit(cb_vcd_writer *writer, int64_t end_ps, cb_error *error)
{
    advance(writer, end_ps);
    flush(writer);
    bool done = false;
    if (writer->out_of_memory) {
        cb_fail_memory(error);
    } else {
        done = cb_output_commit(writer->output, error);
        writer->output = NULL;
    }
    cb_vcd_discard(writer);
    return done;
}

void cb_vcd_discard(cb_vcd_writer *writer)
{
    if (!writer)
        return;
    cb_output_discard(writer->output);
    cb_text_free(&writer->pending);
    cb_text_free(&writer->scope);
    free(writer->signals);
    free(writer);
}
