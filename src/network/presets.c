#include "network/presets.h"

#include "base/array.h"
#include "base/suggest.h"
#include "base/text.h"

#include <ctype.h>
#include <string.h>

/* Frames leave in the order of their requests, through so many buffers. */
#define IN_ORDER(count) .queue = CB_QUEUE_FIFO, .buffers = (count), .pick = CB_PICK_FIFO
#define ONE_IN_FLIGHT .queue = CB_QUEUE_FIFO, .buffers = 1
/* Frames reach the buffers in the order of their requests, and the lowest id among them goes. */
#define BY_ID(count) .queue = CB_QUEUE_FIFO, .buffers = (count), .tie = CB_TIE_INDEX
#define STAYS_OFF .manual_recovery = true
/* `txqueuelen` is 10, and an interface is restarted only if `restart-ms` is set. */
#define SOCKETCAN .depth = 10, STAYS_OFF
/* NART in bxCAN and DAR in M_CAN, which a zeroed init structure sets. */
#define ST_HAL .depth = CB_NO_QUEUE, .single_shot = true, .arbitrates_once = true, STAYS_OFF

static const cb_driver_settings socketcan = {
    .queue_length = "txqueuelen",
    .recovery = "Set restart-ms (ip link set can0 type can restart-ms 100)",
};
static const cb_driver_settings esp_idf = {
    .queue_length = "tx_queue_len",
    .recovery = "Call twai_initiate_recovery() on bus-off and twai_start() after it",
};
static const cb_driver_settings bxcan_hal = {
    .retransmission = "AutoRetransmission",
    .recovery = "Enable AutoBusOff",
};
static const cb_driver_settings fdcan_hal = {
    .retransmission = "AutoRetransmission",
    .recovery = "Clear the INIT bit of CCCR on bus-off",
};
static const cb_driver_settings acan2517fd = {.queue_length = "mDriverTransmitFIFOSize"};
static const cb_driver_settings canable = {.queue_length = "the room in TXQUEUE_LEN"};
static const cb_driver_settings flexcan_t4 = {
    .queue_length = "the template's TX_SIZE",
    .lengths_are_powers_of_two = true,
};

/* No preset has a `copy` or `poll` time: those belong to an installation, not to a driver.
 * Zephyr has no queue, but a sender waits for a buffer. So one sending thread is a FIFO. */
static const cb_preset presets[] = {
    {"ideal", {0}, "Always offers its most urgent frame", NULL, NULL},
    {"sja1000/linux",
     {ONE_IN_FLIGHT, SOCKETCAN},
     "One frame in flight, behind the interface's queue",
     NULL,
     &socketcan},
    {"sja1000/zephyr",
     {ONE_IN_FLIGHT},
     "One buffer, for which a sending thread waits",
     "that nothing is aborted",
     NULL},
    {"esp32/esp-idf",
     {ONE_IN_FLIGHT, .depth = 5, STAYS_OFF},
     "The classic TWAI driver: one buffer behind a queue, and no recovery until it is asked for",
     "the order of the queue and its length",
     &esp_idf},
    {"esp32/zephyr",
     {ONE_IN_FLIGHT},
     "The SJA1000 driver: one buffer, for which a sending thread waits",
     "that nothing is aborted",
     NULL},
    {"mcp2515/linux",
     {ONE_IN_FLIGHT, SOCKETCAN},
     "Uses buffer 0 alone (add copy: with the time that your SPI link takes to reload it)",
     NULL,
     &socketcan},
    {"mcp2515/zephyr",
     {ONE_IN_FLIGHT},
     "One buffer since 2022, for which a sending thread waits",
     NULL,
     NULL},
    {"mcp2515/arduino",
     {.queue = CB_QUEUE_FIFO, .buffers = 3, .pick = CB_PICK_HIGHEST_INDEX, .depth = CB_NO_QUEUE},
     "The autowp library fills the first free buffer and the chip sends the highest, so a later "
     "frame can overtake",
     "that the buffers' own priority bits are all that could change this",
     NULL},
    {"mcp2518fd/linux",
     {IN_ORDER(8), SOCKETCAN},
     "One hardware FIFO of 8 frames (add buffers: 4 in FD mode)",
     NULL,
     &socketcan},
    {"mcp2518fd/zephyr",
     {.queue = CB_QUEUE_FIFO, .buffers = 8},
     "Lowest id among the 8 frames of the transmit queue",
     "that the driver uses the chip's TXQ, and the TXQ's order",
     NULL},
    {"mcp2518fd/arduino",
     {ONE_IN_FLIGHT, .depth = 16},
     "The ACAN2517FD library: a queue into a hardware FIFO of one",
     NULL,
     &acan2517fd},
    {"bxcan/linux",
     {IN_ORDER(3), SOCKETCAN},
     "Three mailboxes in request order (TXFP set)",
     NULL,
     &socketcan},
    {"bxcan/klipper",
     {IN_ORDER(3)},
     "Three mailboxes in request order (TXFP set)",
     "the length of its queue, which counts bytes",
     NULL},
    {"bxcan/canable",
     {IN_ORDER(3), .depth = 27},
     "A ring of 28 places, then three mailboxes in request order (TXFP set)",
     "that one place of the ring stays empty",
     &canable},
    {"bxcan/zephyr",
     {BY_ID(3)},
     "Lowest id among three mailboxes",
     "that nothing is aborted",
     NULL},
    {"bxcan/hal",
     {BY_ID(3), ST_HAL},
     "ST's HAL with a zeroed init structure: lowest id among three, one attempt, no recovery",
     NULL,
     &bxcan_hal},
    {"mcan/linux",
     {ONE_IN_FLIGHT, SOCKETCAN},
     "Request order (add buffers: and pick: fifo for a longer hardware FIFO)",
     NULL,
     &socketcan},
    {"mcan/zephyr",
     {BY_ID(3)},
     "Queue mode: lowest id among the buffers (add buffers: if you have more than three)",
     "the number of buffers, which is the STM32G4's",
     NULL},
    {"fdcan/linux",
     {ONE_IN_FLIGHT, SOCKETCAN},
     "The M_CAN driver: request order",
     NULL,
     &socketcan},
    {"fdcan/zephyr",
     {BY_ID(3)},
     "The M_CAN driver: lowest id among three buffers",
     "the number of buffers on parts other than the STM32G4",
     NULL},
    {"fdcan/hal",
     {IN_ORDER(3), ST_HAL},
     "ST's HAL with a zeroed init structure: request order, one attempt, no recovery",
     "the number of buffers on parts other than the STM32G4",
     &fdcan_hal},
    {"fdcan/px4",
     {ONE_IN_FLIGHT},
     "Request order since 2021, on the STM32H7",
     "the length of its queue",
     NULL},
    {"flexcan/linux", {ONE_IN_FLIGHT, SOCKETCAN}, "One transmit mailbox", NULL, &socketcan},
    {"flexcan/zephyr",
     {BY_ID(3)},
     "Lowest id since 2022, among the mailboxes that filters leave (add buffers: with yours)",
     "which mailboxes transmit; three is a cautious guess",
     NULL},
    {"flexcan/teensy",
     {BY_ID(8), .depth = 16},
     "The FlexCAN_T4 library: a ring of 16 frames, then the lowest id among eight mailboxes",
     "that the ring is emptied as soon as a mailbox is free (add poll: if events() does it)",
     &flexcan_t4},
    {"ccan/linux",
     {ONE_IN_FLIGHT, SOCKETCAN},
     "C_CAN and D_CAN: half of the objects transmit, filled so as to keep request order",
     "that the order is kept",
     &socketcan},
    {"gs_usb/linux",
     {IN_ORDER(10), SOCKETCAN},
     "USB adapters such as candleLight: 10 frames in flight (add copy: for the USB link)",
     "that the adapter keeps their order",
     &socketcan},
    {"peak_usb/linux",
     {IN_ORDER(10), SOCKETCAN},
     "PCAN-USB adapters: 10 frames in flight (add copy: for the USB link)",
     "that the adapter keeps their order",
     &socketcan},
    {"autosar/canif",
     {.buffers = 1, .overwrite = true},
     "CanIf with transmit buffering: it keeps the newest frame of each message, and loads the "
     "lowest id (add buffers: with your hardware objects, or depth: 0 without buffering)",
     "the number of hardware objects; one is a cautious guess",
     NULL},
    {"can2040",
     {IN_ORDER(4), .depth = CB_NO_QUEUE},
     "A controller in software: four frames in request order",
     NULL,
     NULL},
};

/* Drivers that are known by a name of their own. */
static const char *const aliases[][2] = {
    {"gs_usb", "gs_usb/linux"},
    {"peak_usb", "peak_usb/linux"},
    {"canif", "autosar/canif"},
    {"flexcan_t4", "flexcan/teensy"},
    {"flexcan/flexcan_t4", "flexcan/teensy"},
    {"teensy/flexcan_t4", "flexcan/teensy"},
};

enum { KEY_SIZE = 48 };

/* Other names of a chip or a driver, as key_of() spells them. */
static const char *const synonyms[][2] = {
    {"twai", "esp32"},       {"esp32twai", "esp32"},     {"dcan", "ccan"},
    {"mcp251x", "mcp2515"},  {"mcp251xfd", "mcp2518fd"}, {"mcp2517fd", "mcp2518fd"},
    {"stm32bxcan", "bxcan"}, {"stm32fdcan", "fdcan"},    {"socketcan", "linux"},
    {"sthal", "hal"},        {"stm32hal", "hal"},        {"idf", "espidf"},
    {"autowp", "arduino"},   {"acan2517fd", "arduino"},  {"can2040", ""},
};

/* The letters and digits of a name up to its next slash, in lower case. Moves `*name` past that. */
static void key_of(const char **name, bool is_driver, char key[KEY_SIZE])
{
    size_t length = 0;
    for (; **name && (is_driver || **name != '/'); ++*name)
        if (!strchr("-_ ", **name) && length + 1 < KEY_SIZE)
            key[length++] = (char)tolower((unsigned char)**name);
    key[length] = '\0';
    *name += **name == '/';
    for (size_t i = 0; i < CB_COUNT(synonyms); i++)
        if (!strcmp(key, synonyms[i][0]) && (is_driver || synonyms[i][1][0]))
            memcpy(key, synonyms[i][1], strlen(synonyms[i][1]) + 1);
}

static bool same_name(const char *a, const char *b)
{
    for (int32_t part = 0; part < 2; part++) {
        char key_a[KEY_SIZE];
        char key_b[KEY_SIZE];
        key_of(&a, part == 1, key_a);
        key_of(&b, part == 1, key_b);
        if (strcmp(key_a, key_b) != 0)
            return false;
    }
    return true;
}

/* Whether `word` is the preset's chip, or its driver. */
static bool has_part(const char *preset, const char *word)
{
    const char *slash = strchr(preset, '/');
    bool found = false;
    for (int32_t part = 0; slash && part < 2; part++) {
        const char *own = part == 1 ? slash + 1 : preset, *typed = word;
        char own_key[KEY_SIZE];
        char typed_key[KEY_SIZE];
        key_of(&own, part == 1, own_key);
        key_of(&typed, part == 1, typed_key);
        found |= strcmp(own_key, typed_key) == 0;
    }
    return found;
}

/* The nearest name would mislead where only a chip or only a driver was given. */
static void refuse(const cb_suggestion *suggestion, cb_error *error)
{
    cb_text fitting = {0};
    for (size_t i = 0; i < CB_COUNT(presets); i++)
        if (has_part(presets[i].name, suggestion->typed))
            cb_text_printf(&fitting, "%s\"%s\"", fitting.length ? " or " : "", presets[i].name);
    if (!fitting.length)
        cb_text_printf(&fitting, "\"%s\"", suggestion->nearest);
    cb_error_set(error, CB_ERROR_INPUT,
                 "there is no controller preset \"%.60s\" (did you mean %s? \"canbound "
                 "controllers\" lists them)",
                 suggestion->typed, cb_text_string(&fitting));
    cb_text_free(&fitting);
}

const cb_preset *cb_preset_at(size_t index)
{
    return index < CB_COUNT(presets) ? &presets[index] : NULL;
}

const cb_preset *cb_preset_find(const char *name, cb_error *error)
{
    cb_suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < CB_COUNT(aliases); i++)
        if (same_name(aliases[i][0], name))
            name = aliases[i][1];
    for (size_t i = 0; i < CB_COUNT(presets); i++) {
        if (same_name(presets[i].name, name))
            return &presets[i];
        cb_suggest(&suggestion, presets[i].name);
    }
    refuse(&suggestion, error);
    return NULL;
}

cb_driver cb_node_defaults(const cb_node *node)
{
    const cb_preset *preset = node->controller ? cb_preset_find(node->controller, NULL) : NULL;
    return preset ? preset->driver : (cb_driver){0};
}
