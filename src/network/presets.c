#include "network/presets.h"

#include "base/array.h"
#include "base/suggest.h"
#include "base/text.h"

#include <ctype.h>
#include <string.h>

/* Frames leave in the order of their requests, through so many buffers. */
#define IN_ORDER(count) .queue = CB_QUEUE_FIFO, .buffers = (count), .pick = CB_PICK_FIFO
#define ONE_IN_FLIGHT .queue = CB_QUEUE_FIFO, .buffers = 1
#define BY_ID(count) .buffers = (count), .tie = CB_TIE_INDEX
/* Linux restarts an interface only if `restart-ms` is set. */
#define STAYS_OFF .manual_recovery = true

/* No preset has a `depth` or a `copy` time: those belong to an installation, not to a driver. */
static const cb_preset presets[] = {
    {"ideal", {0}, "Always offers its most urgent frame", NULL},
    {"sja1000/linux",
     {ONE_IN_FLIGHT, STAYS_OFF},
     "One frame in flight, behind the interface's queue (add depth: 10 for its default length)",
     NULL},
    {"sja1000/zephyr", {.buffers = 1}, "One buffer, never aborted", "that nothing is aborted"},
    {"esp32/esp-idf",
     {ONE_IN_FLIGHT},
     "The classic TWAI driver: one buffer behind a queue (add depth: 5 for its default length)",
     "the order of the queue and its length"},
    {"esp32/zephyr",
     {.buffers = 1},
     "The SJA1000 driver: one buffer, never aborted",
     "that nothing is aborted"},
    {"mcp2515/linux",
     {ONE_IN_FLIGHT, STAYS_OFF},
     "Uses buffer 0 alone (add copy: with the time that your SPI link takes to reload it)",
     NULL},
    {"mcp2515/zephyr", {.buffers = 1}, "One buffer since 2022, never aborted", NULL},
    {"mcp2515/arduino",
     {.queue = CB_QUEUE_FIFO, .buffers = 3, .pick = CB_PICK_HIGHEST_INDEX},
     "The autowp library fills the first free buffer and the chip sends the highest, so a later "
     "frame can overtake",
     "that the buffers' own priority bits are all that could change this"},
    {"mcp2518fd/linux",
     {IN_ORDER(8), STAYS_OFF},
     "One hardware FIFO of 8 frames (add buffers: 4 in FD mode)",
     NULL},
    {"mcp2518fd/zephyr",
     {.buffers = 8},
     "Lowest id among the 8 frames of the transmit queue",
     "that the driver uses the chip's TXQ, and the TXQ's order"},
    {"mcp2518fd/arduino",
     {ONE_IN_FLIGHT},
     "The ACAN2517FD library: a queue (add depth: 16) into a hardware FIFO of one",
     NULL},
    {"bxcan/linux", {IN_ORDER(3), STAYS_OFF}, "Three mailboxes in request order (TXFP set)", NULL},
    {"bxcan/klipper", {IN_ORDER(3)}, "Three mailboxes in request order (TXFP set)", NULL},
    {"bxcan/canable", {IN_ORDER(3)}, "Three mailboxes in request order (TXFP set)", NULL},
    {"bxcan/zephyr", {BY_ID(3)}, "Lowest id among three mailboxes", "that nothing is aborted"},
    {"bxcan/hal",
     {BY_ID(3), .single_shot = true, STAYS_OFF},
     "ST's HAL with a zeroed init structure: lowest id among three, no retransmission, no recovery",
     "the queue, which is the application's own"},
    {"mcan/linux",
     {ONE_IN_FLIGHT, STAYS_OFF},
     "Request order (add buffers: and pick: fifo for a longer hardware FIFO)",
     NULL},
    {"mcan/zephyr",
     {BY_ID(3)},
     "Queue mode: lowest id among the buffers (add buffers: if you have more than three)",
     "the number of buffers, which is the STM32G4's"},
    {"fdcan/linux", {ONE_IN_FLIGHT, STAYS_OFF}, "The M_CAN driver: request order", NULL},
    {"fdcan/zephyr",
     {BY_ID(3)},
     "The M_CAN driver: lowest id among three buffers",
     "the number of buffers on parts other than the STM32G4"},
    {"fdcan/hal",
     {IN_ORDER(3), .single_shot = true, STAYS_OFF},
     "ST's HAL with a zeroed init structure: request order, no retransmission, no recovery",
     "the queue, which is the application's own"},
    {"fdcan/px4", {ONE_IN_FLIGHT}, "Request order since 2021, on the STM32H7", NULL},
    {"flexcan/linux", {ONE_IN_FLIGHT, STAYS_OFF}, "One transmit mailbox", NULL},
    {"flexcan/zephyr",
     {BY_ID(3)},
     "Lowest id since 2022, among the mailboxes that filters leave (add buffers: with yours)",
     "which mailboxes transmit; three is a cautious guess"},
    {"ccan/linux",
     {ONE_IN_FLIGHT, STAYS_OFF},
     "C_CAN and D_CAN: half of the objects transmit, filled so as to keep request order",
     "that the order is kept"},
    {"can2040", {IN_ORDER(4)}, "A controller in software: four frames in request order", NULL},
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
    for (size_t i = 0; i < CB_COUNT(presets); i++) {
        if (same_name(presets[i].name, name))
            return &presets[i];
        cb_suggest(&suggestion, presets[i].name);
    }
    refuse(&suggestion, error);
    return NULL;
}
