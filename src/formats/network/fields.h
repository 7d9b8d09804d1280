/* Small values as the databases write them. */
#ifndef CB_FORMATS_NETWORK_FIELDS_H
#define CB_FORMATS_NETWORK_FIELDS_H

#include "base/text.h"

/* Whether `text` is one of `words`, such as "yes|true|1", in any case. */
bool cb_is_one_of(const char *text, const char *words);
/* Whether `text` holds one of `parts`, which ends with NULL. */
bool cb_has_any(const char *text, const char *const *parts);

/* Whether this line is one that Git leaves in a file when a merge has a conflict. */
bool cb_is_merge_marker(const char *line);

/* A bare number of units, where a unit is 10^`shift` ns, up to the longest time of the model. */
bool cb_parse_bare_time(const char *text, int32_t shift, int64_t *time_ns, cb_error *error);
/* Digits of that base and nothing else, up to UINT32_MAX. */
bool cb_parse_digits(const char *text, uint32_t base, uint32_t *value);

#endif
