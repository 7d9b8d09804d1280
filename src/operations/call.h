/* What an operation is made of, and what it can ask of its call.
 *
 * Sentences name an option as `--name` or `--name value`, and a call to make next as
 * `canbound NAME ARGUMENTS`. That is only a notation: the host spells both in its own way. */
#ifndef CB_OPERATIONS_CALL_H
#define CB_OPERATIONS_CALL_H

#include "base/caller.h"
#include "base/notes.h"
#include "render/render.h"

#include <canbound/operation.h>

typedef enum cb_topic {
    CB_TOPIC_DESIGN,
    CB_TOPIC_RELIABILITY,
    CB_TOPIC_RECORDINGS,
    CB_TOPIC_WIRE,
} cb_topic;

enum { CB_MAX_OPTION_LISTS = 9 };

/* Each is listed in operations/list.c. */
struct cb_operation {
    const char *name;
    cb_topic topic;
    const char *summary;
    const char *operands;
    size_t least_operands, most_operands;
    const char *description;
    const char *example;                           /* one or more command lines */
    const cb_option *options[CB_MAX_OPTION_LISTS]; /* each list ends with a zeroed option */
    bool edits_input;                              /* its --output may name an input */
    /* Ends with cb_conclude(), or leaves an error in the call and returns CB_VERDICT_NONE. */
    cb_verdict (*run)(cb_call *call);
};

struct cb_call {
    const cb_operation *operation;
    const char **operands;
    size_t operand_count, operand_capacity;
    cb_argument *given; /* the options, in their order */
    size_t given_count, given_capacity;
    cb_arena strings; /* of the arguments */
    cb_caller caller;

    /* During a run. */
    cb_arena arena; /* once it has failed, so does the run */
    cb_error error;
    cb_result *result;
    /* For cb_call_preview(), while an operation has something to show. */
    cb_page *(*preview)(void *context, size_t lines);
    void *preview_context;
};

/* --format alone, for an operation whose --output is something other than its page; and both. */
extern const cb_option cb_format_options[];
extern const cb_option cb_page_options[];

/* NULL if there is none, and then `error` names the nearest. */
const cb_operation *cb_find_operation(const char *name, cb_error *error);
const cb_option *cb_find_option(const cb_operation *operation, const char *name, cb_error *error);

bool cb_has_option(const cb_call *call, const char *name);
/* The last value given, or NULL. */
const char *cb_option_text(const cb_call *call, const char *name);
/* Each value of a list; NULL past the last. */
const char *cb_option_nth_text(const cb_call *call, const char *name, size_t index);

/* These leave the value alone if the option is absent. On a bad one they fill the call's error and
 * return false, so that they chain with &&. */
bool cb_option_time(cb_call *call, const char *name, int64_t *time_ns);
bool cb_option_positive_time(cb_call *call, const char *name, int64_t *time_ns);
bool cb_option_bitrate(cb_call *call, const char *name, uint32_t *bitrate);
bool cb_option_count(cb_call *call, const char *name, uint32_t least, uint32_t most,
                     uint32_t *value);
bool cb_option_fraction(cb_call *call, const char *name, double *fraction);
bool cb_option_rate(cb_call *call, const char *name, double *per_second);
/* The index among the choices in the option's `value`. */
bool cb_option_choice(cb_call *call, const char *name, uint32_t *index);
/* --seed, or else 1. */
bool cb_option_seed(cb_call *call, uint64_t *seed);
/* Fails if the option is absent. */
bool cb_require_option(cb_call *call, const char *name);
/* Fails if both are given. */
bool cb_refuse_both(cb_call *call, const char *one, const char *other);
/* For a value that the operation parses itself: puts "--NAME: " before the call's error. */
bool cb_fail_option(cb_call *call, const char *name);

/* The first operand and those of the given options that are in `lists`, quoted as for a shell: the
 * start of a hint such as "canbound optimize %s -o better.dbc". `lists` ends with NULL. */
const char *cb_repeat_arguments(cb_call *call, const cb_option *const *lists);

/* Whether the result may be rendered in that format, and whether in no other. An operation may
 * leave out of its page what only other formats show. */
bool cb_call_may_render(const cb_call *call, cb_format format);
bool cb_call_renders_only(const cb_call *call, cb_format format);

/* Gives the page, which may be NULL if memory ran out, to the result. Returns `verdict`. */
cb_verdict cb_conclude(cb_call *call, cb_page *page, cb_verdict verdict);
void cb_warn(cb_call *call, const char *format, ...) CB_PRINTF(2, 3);
/* For the host's `inform`. */
void cb_inform(cb_call *call, const char *sentence);
void cb_warn_all(cb_call *call, const cb_notes *notes);

#endif
