/* The public interface of operations, as a host uses it. */
#include "support/check.h"

#include <canbound/canbound.h>

#include <math.h>
#include <stdio.h>
#include <unistd.h>

static const char DBC[] = "BO_ 256 Torque: 8 Engine\n"
                          "BO_ 512 Pedal: 2 Brake\n"
                          "BA_ \"GenMsgCycleTime\" BO_ 256 10;\n"
                          "BA_ \"GenMsgCycleTime\" BO_ 512 20;\n";
/* Each waits once for the other: 135 and 75 bits, at 2 us a bit. */
static const double RESPONSE_US = 420;
static const char LATE[] = "buses: {car: {import: car.dbc, bitrate: 500k, "
                           "messages: {Torque: {deadline: 400us}}}}";

typedef struct listener {
    char text[2000];
    uint32_t calls;
    const char *stop_at; /* the activity */
} listener;

/* `words` are operands, or else "option=value" or "flag=". The list ends with NULL. */
static cb_result *attempt(const cb_host *host, cb_error *error, const char *operation,
                          const char *const *words)
{
    cb_call *call = cb_call_new(operation, host, error);
    bool valid = call && cb_call_add_file(call, "car.dbc", DBC, strlen(DBC), error) &&
                 cb_call_add_file(call, "late.yaml", LATE, strlen(LATE), error);
    for (; valid && *words; words++) {
        const char *equals = strchr(*words, '=');
        char name[40];
        snprintf(name, sizeof name, "%.*s", (int)strcspn(*words, "="), *words);
        valid = equals ? cb_call_set(call, name, equals[1] ? equals + 1 : NULL, error)
                       : cb_call_add_operand(call, *words, error);
    }
    cb_result *result = valid ? cb_run(call, error) : NULL;
    cb_call_free(call);
    return result;
}
#define ATTEMPT(host, error, operation, ...)                                                       \
    attempt(host, error, operation, (const char *const[]){__VA_ARGS__, NULL})

static const cb_value *first_message(cb_result *result)
{
    const cb_value *bus = cb_value_at(cb_value_member(cb_result_value(result, NULL), "buses"), 0);
    return cb_value_at(cb_value_member(bus, "messages"), 0);
}

TEST(a_result_is_a_tree_and_text_in_every_format)
{
    cb_error error;
    cb_result *result = ATTEMPT(NULL, &error, "analyze", "car.dbc", "bitrate=500k");
    assert_ok(result, error);
    assert_int_equal(cb_result_verdict(result), CB_VERDICT_PASSED);
    const cb_value *torque = first_message(result);
    assert_string_equal(cb_value_text(cb_value_member(torque, "name")), "Torque");
    require(cb_value_number(cb_value_member(torque, "wcrt_us")) == RESPONSE_US);
    assert_int_equal(cb_value_type_of(cb_value_member(torque, "extended")), CB_VALUE_BOOLEAN);
    assert_int_equal(cb_value_type_of(cb_value_member(torque, "min_gap_us")), CB_VALUE_NULL);
    assert_string_equal(cb_value_key(cb_value_member(torque, "id")), "id");
    require(isnan(cb_value_number(cb_value_at(cb_value_member(torque, "absent"), 3))));
    for (cb_format format = CB_FORMAT_TEXT; format <= CB_FORMAT_TERMINAL; format++)
        assert_contains(cb_result_render(result, format, NULL), "420");
    require(!cb_result_render(result, (cb_format)99, &error));
    cb_result_free(result);
}

TEST(advice_is_not_in_the_words_of_the_command_line)
{
    cb_error error;
    require(!ATTEMPT(NULL, &error, "analyze", "car.dbc"));
    assert_contains(error.message, "option bitrate=500k");
    require(!ATTEMPT(NULL, &error, "analyze", "car.dbc", "bitrat=1M"));
    assert_contains(error.message, "did you mean option bitrate?");
    cb_result *result = ATTEMPT(NULL, &error, "analyze", "late.yaml");
    assert_ok(result, error);
    assert_int_equal(cb_result_verdict(result), CB_VERDICT_FAILED);
    const char *text = cb_result_render(result, CB_FORMAT_TEXT, NULL);
    assert_contains(text, "analyze(late.yaml, explain=Torque)");
    require(!strstr(text, "--"));
    cb_result_free(result);
}

TEST(the_first_interface_names_its_own_functions)
{
    cb_error error;
    cb_network *network = cb_network_read(scratch_file("car.dbc", DBC).text, &error);
    assert_ok(network, error);
    require(!cb_analyze(network, 0, &error));
    assert_contains(error.message, "cb_network_set_bitrate()");
    cb_network_free(network);
}

static size_t shout(void *context, const char *operation, const cb_argument *arguments,
                    size_t count, char *text, size_t text_size)
{
    (void)context;
    const cb_argument *last = &arguments[count - 1];
    return (size_t)snprintf(text, text_size, "<%s|%s|%s>", operation ? operation : "",
                            last->option ? last->option->name : "", last->value ? last->value : "");
}

TEST(a_host_spells_options_and_calls)
{
    const cb_host host = {.size = sizeof host, .spell = shout};
    cb_error error;
    require(!ATTEMPT(&host, &error, "analyze", "car.dbc"));
    assert_contains(error.message, "<|bitrate|500k>,");
    cb_result *result = ATTEMPT(&host, &error, "analyze", "late.yaml");
    assert_ok(result, error);
    assert_contains(cb_result_render(result, CB_FORMAT_TEXT, NULL), "<analyze|explain|Torque>");
    cb_result_free(result);
}

static bool take_file(void *context, const char *path, const void *bytes, size_t size)
{
    listener *self = context;
    self->calls++;
    snprintf(self->text, sizeof self->text, "%s: %.*s", path, (int)size, (const char *)bytes);
    return true;
}

TEST(a_host_takes_every_file_that_is_written)
{
    static const char *const calls[][7] = {
        {"convert", "car.dbc", "taken.yaml"},
        {"optimize", "car.dbc", "bitrate=500k", "output=taken.dbc"},
        {"optimize", "late.yaml", "offsets=", "bitrate=1M", "output=taken.yaml"},
        {"analyze", "late.yaml", "output=taken.txt"},
        {"report", "late.yaml", "runs=1", "duration=10ms", "output=taken.html"},
        {"witness", "late.yaml", "Torque", "save=taken.yaml"},
        {"simulate", "late.yaml", "duration=50ms", "write-log=taken.log"},
        {"simulate", "late.yaml", "duration=1ms", "write-vcd=taken.vcd"},
        {"anomaly", "order", "write-vcd=taken.vcd"},
        {"conform", "7.1.1", "junit=taken.xml"},
    };
    require(chdir(scratch_path("").text) == 0);
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++) {
        listener heard = {0};
        const cb_host host = {.size = sizeof host, .context = &heard, .write_file = take_file};
        cb_error error;
        cb_result *result = attempt(&host, &error, calls[i][0], calls[i] + 1);
        assert_ok(result, error);
        if (heard.calls != 1 || strncmp(heard.text, "taken.", strlen("taken.")) != 0)
            fail_now("call %zu, of %s, gave %u files to its host", i, calls[i][0], heard.calls);
        *strchr(heard.text, ':') = '\0';
        require(access(heard.text, F_OK) != 0);
        cb_result_free(result);
    }
}

/* An endless log, of one frame each 10 ms. */
static void *open_log(void *context, const char *path, int64_t *size_bytes)
{
    *size_bytes = -1;
    return strcmp(path, "live") == 0 ? context : NULL;
}

static int64_t read_log(void *context, void *file, uint64_t offset, void *bytes, size_t size)
{
    (void)context, (void)offset;
    const uint32_t frame = ((listener *)file)->calls++;
    return snprintf(bytes, size, "(%u.%02u0000) can0 123#11\n", 1 + frame / 100, frame % 100);
}

static bool stop_after_frames(void *context, const char *activity, double done)
{
    (void)activity, (void)done;
    return ((listener *)context)->calls < 5000;
}

TEST(a_host_streams_a_log_until_it_has_enough)
{
    listener heard = {0};
    const cb_host host = {.size = sizeof host,
                          .context = &heard,
                          .open_file = open_log,
                          .read_file = read_log,
                          .progress = stop_after_frames};
    cb_error error;
    cb_result *result = ATTEMPT(&host, &error, "trace", "live");
    assert_ok(result, error);
    assert_int_equal(cb_result_verdict(result), CB_VERDICT_PASSED);
    require(cb_value_number(cb_value_member(first_message(result), "count")) == heard.calls);
    require(cb_value_number(cb_value_member(first_message(result), "period_us")) == 10000);
    cb_result_free(result);
}

static bool stop_at_activity(void *context, const char *activity, double done)
{
    (void)done;
    return strcmp(activity, ((listener *)context)->stop_at) != 0;
}

TEST(work_on_one_thread_can_be_stopped)
{
    listener heard = {.stop_at = "Simulating"};
    const cb_host host = {.size = sizeof host,
                          .context = &heard,
                          .progress = stop_at_activity,
                          .write_file = take_file};
    cb_error error;
    cb_result *result =
        ATTEMPT(&host, &error, "simulate", "car.dbc", "bitrate=1M", "duration=1000h", "jobs=1");
    assert_ok(result, error);
    assert_int_equal(cb_result_verdict(result), CB_VERDICT_UNPROVEN);
    require(cb_value_boolean(cb_value_member(cb_result_value(result, NULL), "interrupted")));
    cb_result_free(result);

    require(!ATTEMPT(&host, &error, "report", "late.yaml", "duration=1000h", "output=car.html"));
    assert_int_equal(error.code, CB_ERROR_CANCELLED);
    assert_int_equal(heard.calls, 0);
}

static void take_warning(void *context, const char *message)
{
    listener *self = context;
    snprintf(self->text, sizeof self->text, "%s", message);
}

TEST(a_warning_reaches_the_host_and_the_result)
{
    listener heard = {0};
    /* As from a program that was built when cb_host ended here. */
    const cb_host host = {.size = offsetof(cb_host, progress),
                          .context = &heard,
                          .warn = take_warning,
                          .progress = stop_at_activity};
    cb_error error;
    cb_result *result = ATTEMPT(&host, &error, "analyze", "late.yaml", "method=tindell");
    assert_ok(result, error);
    assert_contains(heard.text, "optimistic");
    assert_string_equal(cb_result_warning(result, 0), heard.text);
    require(!cb_result_warning(result, 1));
    cb_result_free(result);
}

TEST(every_operation_describes_itself)
{
    const cb_operation *operation;
    for (size_t i = 0; (operation = cb_operation_at(i)); i++) {
        require(i == 0 || strcmp(cb_operation_name(cb_operation_at(i - 1)),
                                 cb_operation_name(operation)) < 0);
        require(cb_operation_operands(operation) && *cb_operation_summary(operation));
        assert_contains(cb_operation_example(operation), cb_operation_name(operation));
        const cb_option *option;
        size_t formats = 0;
        for (size_t j = 0; (option = cb_operation_option(operation, j)); j++) {
            require((option->type == CB_OPTION_FLAG) == !option->value);
            formats += strcmp(option->name, "format") == 0;
        }
        assert_int_equal(formats, 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_result_is_a_tree_and_text_in_every_format),
        cmocka_unit_test(advice_is_not_in_the_words_of_the_command_line),
        cmocka_unit_test(the_first_interface_names_its_own_functions),
        cmocka_unit_test(a_host_spells_options_and_calls),
        cmocka_unit_test(a_host_takes_every_file_that_is_written),
        cmocka_unit_test(a_host_streams_a_log_until_it_has_enough),
        cmocka_unit_test(work_on_one_thread_can_be_stopped),
        cmocka_unit_test(a_warning_reaches_the_host_and_the_result),
        cmocka_unit_test(every_operation_describes_itself),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
