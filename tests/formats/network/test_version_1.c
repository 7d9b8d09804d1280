/* What the frozen sample means, before and after a round trip. */
#include "base/quantity.h"
#include "formats/network/read.h"
#include "formats/network/write.h"
#include "support/check.h"

#include <math.h>

static bool near(double value, double expected)
{
    return fabs(value / expected - 1) < 1e-12;
}

static void check_drive(const cb_bus *bus)
{
    require(bus->bitrate == 500000 && bus->data_bitrate == 2000000 && bus->overload_frames == 1);
    require(bus->errors.count == 2 && bus->errors.per_ns == 100 * CB_MS);
    require(bus->errors.failed_nodes == 1);
    require(near(bus->errors.ber, 1e-7) && near(bus->errors.fast_ber, 1e-6));
    const cb_node *engine = &bus->nodes[0];
    const cb_driver *brake = &bus->nodes[1].driver, *dash = &bus->nodes[2].driver;
    assert_string_equal(engine->controller, "sja1000/linux");
    require(engine->drift_ppb == -50000 && engine->position_mm == 3000);
    require(brake->queue == CB_QUEUE_FIFO && brake->buffers == 3 && brake->pick == CB_PICK_INDEX);
    require(brake->tie == CB_TIE_INDEX && brake->abort);
    require(brake->copy_ns == 5 * CB_US && brake->poll_ns == CB_MS);
    require(dash->depth == 8 && dash->split == 256 && dash->single_shot && dash->manual_recovery);
}

static void check_drive_messages(const cb_bus *bus)
{
    assert_int_equal(bus->message_count, 5);
    const cb_message *level = bus->messages, *second = level + 1, *torque = level + 2;
    const cb_message *faults = level + 3, *crash = level + 4;
    require(level->id == 5 && level->bytes == 2 && level->buffer == 0 && level->node == 1);
    require(level->request.enabled && level->request.node == 2 && level->request.delay_ns == CB_MS);
    assert_string_equal(second->name, "Level");
    require(second->implied_fd && second->bytes == 16 && second->untimed_events);
    require(second->period_ns == 10 * CB_MS);
    require(torque->id == 0x120 && torque->period_ns == 10 * CB_MS && torque->node == 0);
    require(torque->deadline_ns == 5 * CB_MS && torque->jitter_ns == 200 * CB_US);
    require(torque->offset_ns == 2 * CB_MS && torque->fast_period_ns == 5 * CB_MS);
    assert_string_equal(torque->comment, "At the crank");
    require(faults->transport == CB_TRANSPORT_J1939 && faults->packet_gap_ns == 60 * CB_MS);
    require(crash->extended && crash->fd && !crash->brs && crash->min_gap_ns == 50 * CB_MS);
}

static void check_rig(const cb_bus *bus, const cb_route *route)
{
    require(bus->overclock_bitrate == 5000000 && bus->fixed_length && bus->length_bits == 6);
    require(bus->sync_ns == 100 * CB_MS);
    const cb_message *slot = bus->messages, *copy = slot + 1;
    assert_memory_equal(slot->data, "\x11\x22", 2);
    require(slot->observed && !slot->retransmit && near(slot->failure_rate_per_s, 1e-12));
    require(slot->window.start_ns == 500 * CB_US && slot->window.length_ns == 300 * CB_US);
    require(!copy->overclock && copy->route == 0);
    require(route->from.bus == 0 && route->from.message == 2);
    require(route->delay_ns == 300 * CB_US && route->deadline_ns == 15 * CB_MS);
}

static void check(const cb_network *network)
{
    require(network->bus_count == 2 && network->route_count == 1);
    check_drive(&network->buses[0]);
    check_drive_messages(&network->buses[0]);
    check_rig(&network->buses[1], network->routes);
}

TEST(the_sample_keeps_its_meaning)
{
    cb_error error;
    cb_text text = {0};
    cb_network *network =
        cb_network_load(source_path("tests/formats/network/version-1.yaml").text, NULL, &error);
    assert_ok(network, error);
    check(network);
    cb_network *clone = cb_network_clone(network, &error);
    assert_ok(clone, error);
    check(clone);
    cb_network_free(clone);
    assert_ok(cb_network_to_text(network, "x.yaml", &text, NULL, &error), error);
    cb_network_free(network);
    network = cb_network_parse("x.yaml", text.bytes, text.length, NULL, &error);
    assert_ok(network, error);
    check(network);
    cb_network_free(network);
    cb_text_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_sample_keeps_its_meaning)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
