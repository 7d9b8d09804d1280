/* The public testbed: traffic from a network, handlers, faults, waveforms and refusals. */
#include "support/check.h"

#include <canbound/canbound.h>

#include <stdio.h>
#include <string.h>

#define US INT64_C(1000)
#define MS INT64_C(1000000)

static const char two_buses[] = "version: 1\n"
                                "buses:\n"
                                "  fast:\n"
                                "    bitrate: 500k\n"
                                "    data_bitrate: 2M\n"
                                "    messages:\n"
                                "      A: {id: 0x10, bytes: 8, sender: Engine, period: 10ms}\n"
                                "      B: {id: 0x20, bytes: 64, fd: true, period: 20ms}\n"
                                "  slow:\n"
                                "    bitrate: 500k\n"
                                "    messages:\n"
                                "      Copy: {id: 0x30, bytes: 8, sender: Gateway}\n"
                                "routes:\n"
                                "  - {from: fast/A, to: slow/Copy, delay: 100us}\n";

/* A Full CAN chip whose handler counts the frames of each id. */
typedef struct listener {
    cb_testbed *testbed;
    cb_fullcan *chip;
    uint32_t frames[0x800], calls;
    int64_t first_call_ns;
    bool lazy; /* it leaves the interrupt pending */
} listener;

static cb_error error;

static void count_frame(void *context)
{
    listener *self = context;
    cb_frame frame;
    if (self->calls++ == 0)
        self->first_call_ns = cb_testbed_now_ns(self->testbed);
    assert_false(cb_testbed_advance(self->testbed, 1, NULL));
    assert_false(cb_testbed_close(self->testbed, NULL));
    if (!self->lazy && (cb_fullcan_read(self->chip, 0, &frame) & CB_OBJECT_NEW))
        self->frames[frame.id]++;
}

static void listen(listener *self, cb_testbed *testbed, cb_connection connection)
{
    const cb_device_setup setup = {.size = sizeof setup,
                                   .kind = CB_DEVICE_FD,
                                   .nominal = {1, 69, 10, 10},
                                   .data = {1, 14, 5, 5}};
    connection.size = sizeof connection;
    connection.clock_hz = 40000000;
    connection.context = self;
    *self = (listener){.testbed = testbed};
    self->chip = cb_testbed_add_fullcan(testbed, &connection, &error);
    assert_ok(self->chip, error);
    require(cb_fullcan_set(self->chip, 0, CB_OBJECT_RECEIVE, &(cb_frame){0}, 0));
    require(cb_fullcan_start(self->chip, &setup));
}

static cb_testbed *open_testbed(cb_testbed_options options)
{
    options.size = sizeof options;
    cb_testbed *testbed = cb_testbed_open(&options, &error);
    assert_ok(testbed, error);
    return testbed;
}

static void advance(cb_testbed *testbed, int64_t duration_ns)
{
    assert_ok(cb_testbed_advance(testbed, duration_ns, &error), error);
}

static cb_network *read_network(void)
{
    cb_network *network = cb_network_read(scratch_file("two.yaml", two_buses).text, &error);
    assert_ok(network, error);
    return network;
}

static listener first, second;

static void hear_network(const char *without_node, uint64_t seed)
{
    cb_network *network = read_network();
    cb_testbed *testbed = open_testbed(
        (cb_testbed_options){.network = network, .without_node = without_node, .seed = seed});
    listen(&first, testbed,
           (cb_connection){.name = "a", .bus = "fast", .on_interrupt = count_frame});
    listen(&second, testbed,
           (cb_connection){.name = "a", .bus = "slow", .on_interrupt = count_frame});
    advance(testbed, 200 * MS);
    assert_int_equal(cb_testbed_now_ns(testbed), 200 * MS);
    assert_ok(cb_testbed_close(testbed, &error), error);
    cb_network_free(network);
}

TEST(each_bus_carries_its_traffic)
{
    hear_network(NULL, 1);
    assert_in_range(first.frames[0x10], 19, 20);
    assert_in_range(first.frames[0x20], 9, 10);
    assert_in_range(second.frames[0x30], 19, 20);
    assert_int_equal(first.frames[0x30] + second.frames[0x10], 0);

    const int64_t first_call_ns = first.first_call_ns;
    hear_network(NULL, 1);
    assert_int_equal(first.first_call_ns, first_call_ns);
    hear_network(NULL, 2);
    assert_int_not_equal(first.first_call_ns, first_call_ns);
}

TEST(a_node_can_be_left_out)
{
    hear_network("Engine", 1);
    assert_int_equal(first.frames[0x10] + second.calls, 0);
    assert_in_range(first.frames[0x20], 9, 10);
    hear_network("Gateway", 1);
    assert_int_equal(second.calls, 0);
    assert_in_range(first.frames[0x10], 19, 20);
}

TEST(a_node_that_is_left_out_sends_no_remote_frames)
{
    static const char text[] =
        "buses:\n"
        "  body:\n"
        "    bitrate: 500k\n"
        "    messages:\n"
        "      Asked: {id: 0x10, bytes: 1, sender: Sensor, period: 10ms, request: {from: Door}}\n"
        "      Other: {id: 0x20, bytes: 1, sender: Sensor, period: 10ms}\n"
        "  cabin:\n"
        "    bitrate: 500k\n"
        "    messages:\n"
        "      Copy: {id: 0x30, bytes: 1, sender: Gateway}\n"
        "routes:\n"
        "  - {from: body/Asked, to: cabin/Copy}\n";
    cb_network *network = cb_network_read(scratch_file("asked.yaml", text).text, &error);
    assert_ok(network, error);
    cb_testbed *testbed =
        open_testbed((cb_testbed_options){.network = network, .without_node = "Door"});
    listen(&first, testbed,
           (cb_connection){.name = "Door", .bus = "body", .on_interrupt = count_frame});
    advance(testbed, 100 * MS);
    assert_ok(cb_testbed_close(testbed, &error), error);
    cb_network_free(network);
    assert_int_equal(first.frames[0x10], 0);
    assert_in_range(first.frames[0x20], 9, 10);
}

/* "first" is asked to send id 0 without data, which has 50 bits through EOF, at 100 us. */
static cb_testbed *start_pair(int64_t latency_ns, const char *vcd_path)
{
    cb_testbed *testbed = open_testbed((cb_testbed_options){.vcd_path = vcd_path});
    listen(&first, testbed, (cb_connection){.name = "first"});
    listen(
        &second, testbed,
        (cb_connection){.name = "second", .on_interrupt = count_frame, .latency_ns = latency_ns});
    advance(testbed, 99 * US);
    require(cb_fullcan_set(first.chip, 1, CB_OBJECT_SEND, &(cb_frame){0}, 0));
    require(cb_fullcan_send(first.chip, 1));
    return testbed;
}

TEST(a_handler_comes_after_its_latency_and_until_it_has_served)
{
    for (int64_t latency_ns = 0; latency_ns <= 30 * US; latency_ns += 30 * US) {
        cb_testbed *testbed = start_pair(latency_ns, NULL);
        second.lazy = true;
        advance(testbed, 201 * US);
        /* The frame is valid at the sample point of its last bit but one. */
        const int64_t valid_ns = 100 * US + 48 * 2000 + 1750;
        assert_in_range(second.first_call_ns - latency_ns, valid_ns - 25, valid_ns + 25);
        assert_int_equal(second.calls, latency_ns ? 3 : 103);
        require(cb_testbed_close(testbed, NULL));
    }
}

static void expect_counters_after(cb_testbed_fault fault, uint32_t first_tec, uint32_t second_rec)
{
    uint32_t counters[4];
    cb_testbed *testbed = start_pair(0, NULL);
    fault.size = sizeof fault;
    advance(testbed, 5 * US);
    assert_ok(cb_testbed_inject(testbed, &fault, &error), error);
    advance(testbed, 2 * MS);
    cb_fullcan_counters(first.chip, &counters[0], &counters[1]);
    cb_fullcan_counters(second.chip, &counters[2], &counters[3]);
    assert_int_equal(second.frames[0], 1);
    assert_int_equal(counters[0], first_tec);
    assert_int_equal(counters[3], second_rec);
    require(cb_testbed_close(testbed, NULL));
}

/* The frame that gets through in the end takes 1 off each counter. */
TEST(faults_cost_what_the_protocol_says)
{
    expect_counters_after((cb_testbed_fault){.kind = CB_FAULT_SPOIL_CRC, .frames = 3}, 23, 2);
    expect_counters_after(
        (cb_testbed_fault){.kind = CB_FAULT_SPOIL_CRC, .sender = "second", .frames = 3}, 0, 0);
    /* The receiver alone misreads the CRC delimiter, and so is the first to flag. */
    expect_counters_after(
        (cb_testbed_fault){.kind = CB_FAULT_FLIP_BIT, .seen_by = "second", .bit = 40, .frames = 1},
        7, 8);
    /* Bits 2 to 20: a stuff error at bit 5, which is free for the sender, a flag, and 9 bits. */
    expect_counters_after(
        (cb_testbed_fault){.kind = CB_FAULT_STUCK_DOMINANT, .duration_ns = 38 * US}, 7, 16);
    /* Bit 2 alone. */
    expect_counters_after(
        (cb_testbed_fault){.kind = CB_FAULT_STUCK_RECESSIVE, .duration_ns = 2 * US}, 7, 0);
}

static bool gets_through(cb_connection far)
{
    cb_testbed *testbed = open_testbed((cb_testbed_options){0});
    far.name = "far";
    listen(&first, testbed, (cb_connection){.name = "near"});
    listen(&second, testbed, far);
    require(cb_fullcan_set(first.chip, 1, CB_OBJECT_SEND, &(cb_frame){0}, 0));
    require(cb_fullcan_send(first.chip, 1));
    advance(testbed, 140 * US);
    const bool sent = cb_fullcan_read(first.chip, 1, NULL) == CB_OBJECT_SENT;
    require(cb_testbed_close(testbed, NULL));
    return sent;
}

/* The acknowledgement must be back by the sample point, at 1750 ns. */
TEST(cable_transceiver_and_drift_have_their_limits)
{
    assert_true(gets_through((cb_connection){.position_mm = 170000}));
    assert_false(gets_through((cb_connection){.position_mm = 180000}));
    assert_true(gets_through((cb_connection){.transceiver_ns = 1700}));
    assert_false(gets_through((cb_connection){.transceiver_ns = 1800}));
    assert_true(gets_through((cb_connection){.drift_ppb = 4000000}));
    assert_false(gets_through((cb_connection){.drift_ppb = 100000000}));
}

TEST(noise_delays_a_frame)
{
    const cb_testbed_fault noise = {
        .size = sizeof noise, .kind = CB_FAULT_NOISE, .duration_ns = 60 * US};
    cb_testbed *testbed = start_pair(0, NULL);
    assert_ok(cb_testbed_inject(testbed, &noise, &error), error);
    advance(testbed, MS);
    assert_in_range(second.first_call_ns, 250 * US, 400 * US);
    require(cb_testbed_close(testbed, NULL));
}

static const char *waveform_at(const char *path)
{
    static char text[16384];
    FILE *file = fopen(path, "r");
    require(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    return text;
}

TEST(a_chip_takes_the_name_of_the_node_that_it_stands_in_for)
{
    const test_path path = scratch_path("two.vcd");
    cb_network *network = read_network();
    cb_testbed *testbed = open_testbed(
        (cb_testbed_options){.network = network, .without_node = "Engine", .vcd_path = path.text});
    listen(&first, testbed, (cb_connection){.name = "Engine", .bus = "fast"});
    assert_ok(cb_testbed_close(testbed, &error), error);
    cb_network_free(network);
    const char *text = waveform_at(path.text);
    assert_contains(text, " bus $end");
    assert_contains(text, " bus_slow $end");
    const char *engine = strstr(text, " Engine_tx $end");
    require(engine);
    assert_null(strstr(engine + 1, " Engine_tx $end"));
}

TEST(the_waveform_has_the_bus_and_each_chip)
{
    const test_path path = scratch_path("bus.vcd");
    cb_testbed *testbed = start_pair(0, path.text);
    advance(testbed, MS);
    assert_ok(cb_testbed_close(testbed, &error), error);
    const char *text = waveform_at(path.text);
    assert_contains(text, " bus $end");
    assert_contains(text, " second_tx $end");
    assert_contains(text, "#10000\n");
}

static void refused(bool succeeded, const char *saying)
{
    assert_false(succeeded);
    assert_contains(error.message, saying);
}

TEST(bad_options_are_refused)
{
    cb_network *network = read_network();
    cb_testbed_options options = {.network = network, .without_node = "Engin"};
    refused(cb_testbed_open(&options, &error), "sizeof(cb_testbed_options)");
    options.size = sizeof options;
    refused(cb_testbed_open(&options, &error), "Engin");
    options = (cb_testbed_options){.size = sizeof options, .vcd_path = "no/such/folder.vcd"};
    refused(cb_testbed_open(&options, &error), "no/such/folder.vcd");
    cb_network_free(network);
}

TEST(bad_chips_faults_and_times_are_refused)
{
    cb_network *network = read_network();
    cb_testbed *testbed = open_testbed((cb_testbed_options){.network = network});
    cb_connection chip = {.size = sizeof chip};
    refused(cb_testbed_add_sja1000(testbed, &chip, &error), "2 buses");
    chip.bus = "fsat";
    refused(cb_testbed_add_sja1000(testbed, &chip, &error), "fast");
    chip.bus = "fast";
    refused(cb_testbed_add_sja1000(testbed, &chip, &error), "name");
    chip.name = "Engine";
    refused(cb_testbed_add_sja1000(testbed, &chip, &error), "without_node");
    chip.name = "ecu";
    refused(cb_testbed_add_sja1000(testbed, &chip, &error), "clock is 0 Hz");
    chip.clock_hz = 16000000;
    chip.latency_ns = -1;
    refused(cb_testbed_add_sja1000(testbed, &chip, &error), "latency_ns");
    chip.latency_ns = 0;
    assert_ok(cb_testbed_add_sja1000(testbed, &chip, &error), error);
    refused(cb_testbed_add_fullcan(testbed, &chip, &error), "already has");

    cb_testbed_fault fault = {.size = sizeof fault, .bus = "fast", .sender = "ecx"};
    refused(cb_testbed_inject(testbed, &fault, &error), "frames");
    fault.frames = 1;
    refused(cb_testbed_inject(testbed, &fault, &error), "nearest is ecu");
    fault.kind = CB_FAULT_NOISE;
    refused(cb_testbed_inject(testbed, &fault, &error), "duration_ns");

    refused(cb_testbed_advance(testbed, -1, &error), "forward");
    refused(cb_testbed_advance(testbed, INT64_MAX, &error), "100 days");
    advance(testbed, 0);
    refused(cb_testbed_add_fullcan(testbed, &chip, &error), "before time advances");
    require(cb_testbed_close(testbed, NULL));
    cb_network_free(network);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_bus_carries_its_traffic),
        cmocka_unit_test(a_node_can_be_left_out),
        cmocka_unit_test(a_node_that_is_left_out_sends_no_remote_frames),
        cmocka_unit_test(a_handler_comes_after_its_latency_and_until_it_has_served),
        cmocka_unit_test(faults_cost_what_the_protocol_says),
        cmocka_unit_test(cable_transceiver_and_drift_have_their_limits),
        cmocka_unit_test(noise_delays_a_frame),
        cmocka_unit_test(a_chip_takes_the_name_of_the_node_that_it_stands_in_for),
        cmocka_unit_test(the_waveform_has_the_bus_and_each_chip),
        cmocka_unit_test(bad_options_are_refused),
        cmocka_unit_test(bad_chips_faults_and_times_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
