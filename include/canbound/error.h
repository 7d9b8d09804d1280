/* Errors are values. The library never prints and never exits. */
#ifndef CANBOUND_ERROR_H
#define CANBOUND_ERROR_H

/* Later versions may add codes. */
typedef enum cb_error_code {
    CB_OK = 0,
    CB_ERROR_INPUT,     /* a file or an argument is wrong */
    CB_ERROR_LIMIT,     /* the input is past a documented limit */
    CB_ERROR_IO,        /* the system refused a read or a write */
    CB_ERROR_MEMORY,    /* an allocation failed */
    CB_ERROR_CANCELLED, /* the host stopped the work */
} cb_error_code;

/* The caller owns it, usually on the stack. A function fills it only when it fails, and accepts
 * NULL in its place. Its size is fixed for good. */
typedef struct cb_error {
    cb_error_code code;
    char message[1020]; /* for people: the file, the line, the value and what is allowed */
} cb_error;

#endif
