#include "base/suggest.h"

#include "base/arithmetic.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { MAX_COMPARED = 80, MAX_CHOICES_BYTES = 512 };

static bool alike(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, substitutions and swaps of neighbours, ignoring case. */
static size_t edit_distance(const char *a, const char *b)
{
    const size_t a_length = strnlen(a, MAX_COMPARED), b_length = strnlen(b, MAX_COMPARED);
    uint8_t rows[3][MAX_COMPARED + 1];
    for (size_t i = 0; i <= a_length; i++) {
        uint8_t *row = rows[i % 3];
        const uint8_t *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        for (size_t j = 0; j <= b_length; j++) {
            int64_t cost = (int64_t)(i + j);
            if (i && j)
                cost = cb_min(cb_min(above[j], row[j - 1]) + 1,
                              above[j - 1] + !alike(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1]))
                cost = cb_min(cost, two_above[j - 2] + 1);
            row[j] = (uint8_t)cost;
        }
    }
    return rows[a_length % 3][b_length];
}

void cb_suggest(cb_suggestion *suggestion, const char *valid)
{
    size_t distance = 2 * edit_distance(suggestion->typed, valid);
    /* A word that was cut short is nearer than one with two letters wrong. */
    const size_t length = strlen(suggestion->typed);
    if (length >= 3 && distance > 3 && !strncasecmp(suggestion->typed, valid, length))
        distance = 3;
    if (!suggestion->nearest || distance < suggestion->distance) {
        suggestion->nearest = valid;
        suggestion->distance = distance;
    }
}

bool cb_fail_unknown(const char *what, const cb_suggestion *suggestion, cb_error *error)
{
    if (!suggestion->nearest)
        return cb_fail(error, CB_ERROR_INPUT, "there is no %s \"%s\"", what, suggestion->typed);
    return cb_fail(error, CB_ERROR_INPUT, "there is no %s \"%s\" (did you mean \"%s\"?)", what,
                   suggestion->typed, suggestion->nearest);
}

bool cb_parse_choice(const char *word, const char *choices, uint32_t *index, cb_error *error)
{
    char words[MAX_CHOICES_BYTES] = {0};
    strncpy(words, choices, sizeof words - 1);
    cb_suggestion suggestion = {.typed = word};
    uint32_t position = 0;
    char *rest = NULL;
    for (char *choice = strtok_r(words, "|", &rest); choice; choice = strtok_r(NULL, "|", &rest)) {
        if (!strcasecmp(word, choice)) {
            *index = position;
            return true;
        }
        cb_suggest(&suggestion, choice);
        position++;
    }
    return cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is not one of %s (did you mean \"%s\"?)", word,
                   choices, suggestion.nearest);
}
