/* Tests the driver on a simulated bus: it exchanges frames, is driven bus-off, and recovers.
 *
 *     cc main.c driver.c $(pkg-config --cflags --libs canbound) -o sja1000
 *     ./sja1000 traffic.yaml [bus.vcd]
 */
#include "driver.h"

#include <canbound/canbound.h>

#include <stdio.h>
#include <stdlib.h>

enum { US = 1000, MS = 1000000 };
enum { COMMAND_ID = 0x1C9, SENSOR_ID = 0x250, COMMAND_OBJECT = 0, SENSOR_OBJECT = 1 };
/* 1 Mbit/s from a crystal of 12 MHz. */
enum { CRYSTAL_HZ = 12000000, BTR0 = 0x00, BTR1 = 0x21 };

typedef struct bench {
    cb_testbed *testbed;
    cb_error error;
    can_driver driver;
    cb_fullcan *sensor;
    uint32_t background_frames, sensor_frames;
} bench;

static void must(const bench *self, bool succeeded)
{
    if (succeeded)
        return;
    fprintf(stderr, "%s\n", self->error.message);
    exit(2);
}

static void expect(const bench *self, bool holds, const char *what)
{
    uint32_t tec = 0;
    uint32_t rec = 0;
    can_counters(&self->driver, &tec, &rec);
    printf("%6.1f ms  TXERR %3u  %s%s\n", (double)cb_testbed_now_ns(self->testbed) / MS, tec,
           holds ? "" : "FAILED: ", what);
    if (!holds)
        exit(1);
}

/* The application's main loop. */
static void run_for(bench *self, uint32_t milliseconds)
{
    for (uint32_t i = 0; i < milliseconds; i++) {
        must(self, cb_testbed_advance(self->testbed, MS, &self->error));
        cb_frame frame;
        while (can_receive(&self->driver, &frame)) {
            self->sensor_frames += frame.id == SENSOR_ID && frame.data[0] == 42;
            self->background_frames += frame.id != SENSOR_ID;
        }
    }
}

static void connect_driver(bench *self)
{
    const cb_connection connection = {.size = sizeof connection,
                                      .name = "ecu",
                                      .clock_hz = CRYSTAL_HZ,
                                      .on_interrupt = can_interrupt,
                                      .context = &self->driver,
                                      .latency_ns = 5 * US};
    cb_sja1000 *chip = cb_testbed_add_sja1000(self->testbed, &connection, &self->error);
    must(self, chip != NULL);
    can_init(&self->driver, chip, BTR0, BTR1);
}

/* A Full CAN node without any software: one object takes commands, and one answers requests. */
static void connect_sensor(bench *self)
{
    const cb_connection connection = {
        .size = sizeof connection, .name = "sensor", .clock_hz = 16000000};
    const cb_device_setup setup = {
        .size = sizeof setup, .kind = CB_DEVICE_CLASSICAL, .nominal = {1, 11, 4, 2}};
    self->sensor = cb_testbed_add_fullcan(self->testbed, &connection, &self->error);
    must(self, self->sensor != NULL);
    cb_fullcan_set(self->sensor, COMMAND_OBJECT, CB_OBJECT_RECEIVE, &(cb_frame){.id = COMMAND_ID},
                   0x7FF);
    cb_fullcan_set(self->sensor, SENSOR_OBJECT, CB_OBJECT_ANSWER,
                   &(cb_frame){.id = SENSOR_ID, .dlc = 1, .data = {42}}, 0x7FF);
    cb_fullcan_start(self->sensor, &setup);
}

static void send_command(bench *self, uint8_t value)
{
    can_send(&self->driver, &(cb_frame){.id = COMMAND_ID, .dlc = 1, .bytes = 1, .data = {value}});
}

static bool sensor_got(bench *self, uint8_t value)
{
    cb_frame frame;
    return cb_fullcan_read(self->sensor, COMMAND_OBJECT, &frame) == CB_OBJECT_NEW &&
           frame.data[0] == value;
}

static void exchange_frames(bench *self)
{
    send_command(self, 1);
    can_send(&self->driver, &(cb_frame){.id = SENSOR_ID, .flags = CB_FRAME_REMOTE, .dlc = 1});
    run_for(self, 10);
    expect(self, sensor_got(self, 1), "the sensor has the command");
    expect(self, self->sensor_frames == 1, "it has answered the remote frame");
    expect(self, self->background_frames >= 10, "the other nodes' frames come in");
}

static void go_bus_off_and_recover(bench *self)
{
    /* Each failed attempt adds 8 to the transmit error counter, and 256 is bus-off. */
    const cb_testbed_fault fault = {
        .size = sizeof fault, .kind = CB_FAULT_SPOIL_CRC, .sender = "ecu", .frames = 32};
    must(self, cb_testbed_inject(self->testbed, &fault, &self->error));
    send_command(self, 2);
    run_for(self, 5);
    expect(self, self->driver.bus_off && self->driver.bus_errors == 31,
           "32 spoiled frames have driven the chip bus-off");

    can_restart(&self->driver);
    run_for(self, 1);
    expect(self, self->driver.bus_off, "it counts 128 times 11 recessive bits");
    run_for(self, 2);
    expect(self, !self->driver.bus_off, "it is back");
    expect(self, sensor_got(self, 2) && self->driver.overruns == 0, "the command has got through");
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        fprintf(stderr, "usage: %s NETWORK [WAVEFORM.vcd]\n", argv[0]);
        return 2;
    }
    static bench self;
    cb_network *network = cb_network_read(argv[1], &self.error);
    must(&self, network != NULL);
    const cb_testbed_options options = {
        .size = sizeof options, .network = network, .vcd_path = argv[2]};
    self.testbed = cb_testbed_open(&options, &self.error);
    must(&self, self.testbed != NULL);
    connect_driver(&self);
    connect_sensor(&self);

    exchange_frames(&self);
    go_bus_off_and_recover(&self);

    must(&self, cb_testbed_close(self.testbed, &self.error));
    cb_network_free(network);
    return 0;
}
