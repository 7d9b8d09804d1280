/* Finds the greatest value from `least` to `most` that passes a test which only gets harder as the
 * value grows. Ask cb_bisection_next() for a value, and tell cb_bisection_learn() the outcome. */
#ifndef CB_OPTIMIZE_BISECTION_H
#define CB_OPTIMIZE_BISECTION_H

#include <stdbool.h>
#include <stdint.h>

typedef struct cb_bisection {
    int64_t passed, failed; /* at first least - 1 and most + 1 */
    int64_t probe;
    int64_t stride; /* doubles until a probe fails; then 0 */
} cb_bisection;
cb_bisection cb_bisection_of(int64_t least, int64_t most, int64_t guess);
bool cb_bisection_next(const cb_bisection *search, int64_t *value);
void cb_bisection_learn(cb_bisection *search, bool passed);

#endif
