/* Frames in candump syntax, from words and from lines. */
#ifndef CB_FORMATS_LOG_FRAME_LIST_H
#define CB_FORMATS_LOG_FRAME_LIST_H

#include "base/error.h"

#include <canbound/frame.h>

#include <stddef.h>

/* A zeroed list is empty. Its owner frees `frames` with free(). */
typedef struct cb_frame_list {
    cb_frame *frames;
    size_t count, capacity;
} cb_frame_list;

/* Each word is a frame, or "-" for those of standard input. */
bool cb_frame_list_gather(cb_frame_list *list, const char *const *words, size_t count,
                          cb_error *error);

#endif
