/* libFuzzer's entry points. CANBOUND_FUZZ_TARGET names the target. */
#include "fuzz/targets.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>

/* libFuzzer's own limit is on the wall clock, which says little on a busy machine. */
enum { MOST_CPU_SECONDS = 10 };

static const fuzz_target *target;

int LLVMFuzzerInitialize(const int *count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void give_up(int signal_number)
{
    (void)signal_number;
    abort();
}

int LLVMFuzzerInitialize(const int *count, char ***arguments)
{
    (void)count, (void)arguments;
    signal(SIGPROF, give_up);
    const char *name = getenv("CANBOUND_FUZZ_TARGET");
    for (target = fuzz_targets; name && target->name; target++)
        if (strcmp(target->name, name) == 0)
            return 0;
    fputs("Set CANBOUND_FUZZ_TARGET to one of these:\n", stderr);
    for (target = fuzz_targets; target->name; target++)
        puts(target->name);
    exit(2);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_sec = MOST_CPU_SECONDS}, NULL);
    fuzz_run(target, bytes, size);
    setitimer(ITIMER_PROF, &(struct itimerval){0}, NULL);
    return 0;
}
