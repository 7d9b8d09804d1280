#include "formats/capture/vcd_words.h"

#include <string.h>

static void count_lines(cb_vcd_words *words)
{
    uint32_t count = 0;
    for (const uint8_t *at = words->counted; at != words->at; at++)
        count += *at == '\n';
    words->line_ends += count;
    words->counted = words->at;
}

static bool refill(cb_vcd_words *words)
{
    count_lines(words);
    if (words->start)
        cb_input_skip(words->input, (uint64_t)(words->end - words->start));
    const size_t size = cb_input_peek(words->input, sizeof words->word, &words->start);
    size_t whole = size;
    while (whole > 0 && words->start[whole - 1] > ' ')
        whole--;
    words->ragged = whole == 0;
    words->at = words->counted = words->start;
    words->end = words->start + (words->ragged ? size : whole);
    return size > 0;
}

const char *cb_vcd_word(cb_vcd_words *words)
{
    for (;; words->at++) {
        if (words->at == words->end && !refill(words))
            return NULL;
        if (*words->at > ' ')
            break;
    }
    size_t length = 0;
    for (; words->at != words->end && *words->at > ' '; words->at++)
        if (length + 1 < sizeof words->word)
            words->word[length++] = (char)*words->at;
    words->word[length] = '\0';
    return words->word;
}

cb_place cb_vcd_place(cb_vcd_words *words)
{
    count_lines(words);
    return (cb_place){cb_input_name(words->input), words->line_ends + 1};
}

const char *cb_vcd_word_in_section(cb_vcd_words *words)
{
    const char *word = cb_vcd_word(words);
    return word && strcmp(word, "$end") != 0 ? word : NULL;
}

void cb_vcd_skip_section(cb_vcd_words *words)
{
    while (cb_vcd_word_in_section(words))
        continue;
}
