#include "operations/serve/socketcand.h"

#include "base/quantity.h"
#include "formats/log/record.h"
#include "protocol/shape.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t\r\n"
#define HEX_DIGITS "0123456789abcdefABCDEF"
#define SOCKETCAN_EXTENDED UINT32_C(0x80000000)

enum { EXTENDED_ID_DIGITS = 8, MOST_DIGITS = 16 };

/* Cuts the next word off the text. At the end it is empty. */
static char *take_word(char **text)
{
    char *word = *text + strspn(*text, BLANKS);
    *text = word + strcspn(word, BLANKS);
    if (**text)
        *(*text)++ = '\0';
    return word;
}

static bool read_hex(const char *word, uint64_t *value)
{
    const size_t digits = strspn(word, HEX_DIGITS);
    *value = strtoull(word, NULL, 16);
    return digits > 0 && digits <= MOST_DIGITS && !word[digits];
}

/* SavvyCAN prints a signed char, so 0xC8 comes as -38 or as ffffffffffffffc8. */
static bool read_byte(const char *word, uint8_t *byte)
{
    const bool is_negative = word[0] == '-';
    uint64_t value = 0;
    if (!read_hex(word + is_negative, &value) || (is_negative && value > 0x80))
        return false;
    value = is_negative ? 0 - value : value;
    *byte = (uint8_t)value;
    return value <= UINT8_MAX || value >= (uint64_t)INT8_MIN;
}

/* The daemon takes 8 digits as extended. Older versions of python-can do not pad an id, and
 * SavvyCAN sets its top bit. */
static bool read_id(const char *word, cb_frame *frame)
{
    uint64_t id = 0;
    if (!read_hex(word, &id) || strlen(word) > EXTENDED_ID_DIGITS)
        return false;
    frame->id = (uint32_t)id & ~SOCKETCAN_EXTENDED;
    if (strlen(word) == EXTENDED_ID_DIGITS || id > CB_MAX_BASE_ID)
        frame->flags = CB_FRAME_EXTENDED;
    return frame->id <= CB_MAX_EXTENDED_ID;
}

/* Returns NULL, or what is wrong. */
static const char *read_frame(char *text, cb_frame *frame)
{
    *frame = (cb_frame){0};
    if (!read_id(take_word(&text), frame))
        return "the id must be hex, up to 1FFFFFFF";
    const char *length = take_word(&text);
    for (const char *word; *(word = take_word(&text)); frame->bytes++) {
        if (frame->bytes == CB_FRAME_MAX_BYTES)
            return "a frame holds at most 64 bytes";
        if (!read_byte(word, &frame->data[frame->bytes]))
            return "each data byte must be hex, up to FF";
    }
    /* python-can writes the length in hex, and the others in decimal. */
    uint64_t as_hex = 0;
    const bool is_decimal = !length[strspn(length, "0123456789")];
    if (!read_hex(length, &as_hex) ||
        (as_hex != frame->bytes && !(is_decimal && strtoull(length, NULL, 10) == frame->bytes)))
        return "the length must be the number of data bytes";
    if (frame->bytes > CB_CLASSICAL_MAX_BYTES)
        frame->flags |= CB_FRAME_FD | CB_FRAME_BRS;
    frame->dlc = cb_bytes_dlc(frame->bytes);
    frame->bytes = cb_dlc_bytes(frame->dlc, true);
    return NULL;
}

static void refuse(cb_command *command, const char *problem)
{
    command->kind = CB_COMMAND_INVALID;
    command->problem = problem;
}

static void read_words(char *text, cb_command *command)
{
    const char *verb = take_word(&text);
    text += strspn(text, BLANKS);
    if (!strcmp(verb, "send")) {
        command->problem = read_frame(text, &command->frame);
        command->kind = command->problem ? CB_COMMAND_INVALID : CB_COMMAND_SEND;
    } else if (!strcmp(verb, "open") && *text) {
        size_t length = strlen(text);
        while (strchr(BLANKS, text[length - 1]))
            length--;
        memcpy(command->bus, text, length);
        command->bus[length] = '\0';
        command->kind = CB_COMMAND_OPEN;
    } else if (!strcmp(verb, "rawmode") && !*text) {
        command->kind = CB_COMMAND_RAWMODE;
    } else if (!strcmp(verb, "echo") && !*text) {
        command->kind = CB_COMMAND_ECHO;
    } else {
        refuse(command, "unknown command; there are open, rawmode, send and echo");
    }
}

size_t cb_socketcand_read(const char *bytes, size_t size, cb_command *command)
{
    command->kind = CB_COMMAND_NONE;
    size_t start = 0;
    /* Firmware often sends the NUL of its string too, and strchr() finds that. */
    while (start < size && strchr(BLANKS, bytes[start]))
        start++;
    if (start == size)
        return size;
    const bool opens = bytes[start] == '<';
    size_t end = start + 1;
    while (end < size && bytes[end] != '<' && !(opens && bytes[end] == '>'))
        end++;
    const bool closes = end < size && bytes[end] == '>';
    const size_t length = end - start - 1;
    if (opens && end - start >= CB_LONGEST_COMMAND) {
        refuse(command, "the command is too long");
    } else if (opens && end == size) {
        return start;
    } else if (!closes || memchr(bytes + start, '\0', end - start)) {
        refuse(command, "a command is text between angle brackets");
    } else {
        char text[CB_LONGEST_COMMAND];
        memcpy(text, bytes + start + 1, length);
        text[length] = '\0';
        read_words(text, command);
    }
    return end + closes;
}

/* python-can needs data without spaces, and both spaces around data that is empty. Version 4.1
 * drops the character after each read's last frame, so that has to be the newline. */
size_t cb_socketcand_write(const cb_live_event *event, char line[CB_LONGEST_FRAME_LINE])
{
    const cb_frame *frame = &event->frame;
    const int64_t time_us = (event->time_ns + CB_US / 2) / CB_US;
    const int64_t seconds = time_us / 1000000, micros = time_us % 1000000;
    if (event->is_error)
        return (size_t)snprintf(line, CB_LONGEST_FRAME_LINE,
                                "< error %03X %" PRId64 ".%06" PRId64 " >\n", CB_CLASS_BUS_ERROR,
                                seconds, micros);
    if (frame->flags & CB_FRAME_REMOTE)
        return 0;
    char data[2 * CB_FRAME_MAX_BYTES + 1] = "";
    for (uint32_t i = 0; i < 2U * frame->bytes; i++)
        data[i] = "0123456789ABCDEF"[frame->data[i / 2] >> (i % 2 ? 0 : 4) & 0xF];
    return (size_t)snprintf(line, CB_LONGEST_FRAME_LINE,
                            "< frame %0*" PRIX32 " %" PRId64 ".%06" PRId64 " %s >\n",
                            frame->flags & CB_FRAME_EXTENDED ? EXTENDED_ID_DIGITS : 3, frame->id,
                            seconds, micros, data);
}
