/* The text of socketcand's raw mode, as its clients really write and read it. */
#ifndef CB_OPERATIONS_SERVE_SOCKETCAND_H
#define CB_OPERATIONS_SERVE_SOCKETCAND_H

#include <canbound/live.h>

/* It holds the longest name of a bus, and 64 bytes of 16 digits each. */
enum { CB_LONGEST_COMMAND = 1200, CB_LONGEST_FRAME_LINE = 192 };

typedef enum cb_command_kind {
    CB_COMMAND_NONE, /* blanks, or the start of a command */
    CB_COMMAND_INVALID,
    CB_COMMAND_OPEN,
    CB_COMMAND_RAWMODE,
    CB_COMMAND_SEND,
    CB_COMMAND_ECHO,
} cb_command_kind;

typedef struct cb_command {
    cb_command_kind kind;
    const char *problem;          /* of an invalid one; static */
    char bus[CB_LONGEST_COMMAND]; /* to open */
    cb_frame frame;               /* to send; more than 8 bytes make it CAN FD */
} cb_command;

/* Reads the first command of any bytes, and returns how many of them it has used up. Without a
 * command, it leaves at most CB_LONGEST_COMMAND. */
size_t cb_socketcand_read(const char *bytes, size_t size, cb_command *command);

/* Returns the length: 0 for a remote frame, which no client knows. */
size_t cb_socketcand_write(const cb_live_event *event, char line[CB_LONGEST_FRAME_LINE]);

#endif
