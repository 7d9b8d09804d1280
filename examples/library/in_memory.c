/* Simulates a network that is held in memory, and then traces the log that the simulation wrote.
 * No file is read or written. */
#include <canbound/canbound.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char network[] = "buses:\n"
                              "  car:\n"
                              "    bitrate: 500k\n"
                              "    messages:\n"
                              "      Torque: {id: 0x100, bytes: 8, period: 10ms}\n"
                              "      Pedal: {id: 0x200, bytes: 2, period: 20ms}\n";

typedef struct buffer {
    void *bytes;
    size_t size;
} buffer;

/* The host's `write_file`. The simulation writes one file, its log. */
static bool keep_log(void *context, const char *path, const void *bytes, size_t size)
{
    (void)path;
    buffer *log = context;
    *log = (buffer){malloc(size), size};
    return log->bytes && memcpy(log->bytes, bytes, size);
}

static cb_result *simulate(buffer *log, cb_error *error)
{
    const cb_host host = {.size = sizeof host, .context = log, .write_file = keep_log};
    cb_call *call = cb_call_new("simulate", &host, error);
    const bool ready =
        call && cb_call_add_file(call, "car.yaml", network, strlen(network), error) &&
        cb_call_add_operand(call, "car.yaml", error) &&
        cb_call_set(call, "duration", "1s", error) && cb_call_set(call, "phases", "zero", error) &&
        cb_call_set(call, "write-log", "car.log", error);
    cb_result *result = ready ? cb_run(call, error) : NULL;
    cb_call_free(call);
    return result;
}

static cb_result *trace(const buffer *log, cb_error *error)
{
    cb_call *call = cb_call_new("trace", NULL, error);
    const bool ready = call && cb_call_add_file(call, "car.log", log->bytes, log->size, error) &&
                       cb_call_add_operand(call, "car.log", error) &&
                       cb_call_set(call, "bitrate", "500k", error);
    cb_result *result = ready ? cb_run(call, error) : NULL;
    cb_call_free(call);
    return result;
}

static void print_messages(const char *title, const cb_value *top, const char *key)
{
    const cb_value *bus = cb_value_at(cb_value_member(top, "buses"), 0);
    const cb_value *messages = cb_value_member(bus, "messages");
    for (size_t i = 0; i < cb_value_count(messages); i++) {
        const cb_value *message = cb_value_at(messages, i);
        printf("0x%03X %s %g\n", (unsigned)cb_value_number(cb_value_member(message, "id")), title,
               cb_value_number(cb_value_member(message, key)));
    }
}

int main(void)
{
    cb_error error;
    buffer log = {0};
    cb_result *simulated = simulate(&log, &error);
    cb_result *traced = simulated ? trace(&log, &error) : NULL;
    const cb_value *sent = traced ? cb_result_value(simulated, &error) : NULL;
    const cb_value *seen = sent ? cb_result_value(traced, &error) : NULL;
    if (seen) {
        print_messages("sent", sent, "sent");
        print_messages("seen", seen, "count");
    } else {
        fprintf(stderr, "%s\n", error.message);
    }
    cb_result_free(traced);
    cb_result_free(simulated);
    free(log.bytes);
    return seen ? 0 : 2;
}
