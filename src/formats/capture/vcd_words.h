/* Splits a Value Change Dump into words. Lines mean nothing in it, and may be of any length. */
#ifndef CB_FORMATS_CAPTURE_VCD_WORDS_H
#define CB_FORMATS_CAPTURE_VCD_WORDS_H

#include "base/input.h"

/* Start with a zeroed one that has an `input`. */
typedef struct cb_vcd_words {
    cb_input *input;
    /* What is at hand, which a caller may scan by itself. A blank follows each word in it, unless
     * it is `ragged`: then it is one word, at the end of the input or of enormous length. */
    const uint8_t *at, *end;
    bool ragged;

    const uint8_t *start, *counted;
    uint32_t line_ends; /* before `counted` */
    char word[512];
} cb_vcd_words;

/* The next word, cut to fit, which holds until the next call. NULL at the end. */
const char *cb_vcd_word(cb_vcd_words *words);
/* Where the last word is. */
cb_place cb_vcd_place(cb_vcd_words *words);
/* The next word, or NULL if that is $end. */
const char *cb_vcd_word_in_section(cb_vcd_words *words);
/* Reads up to and including the next $end. */
void cb_vcd_skip_section(cb_vcd_words *words);

#endif
