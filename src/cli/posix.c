/* Signals, the terminal and the clock on a POSIX system. */
#include "cli/program.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { USUAL_ROWS = 24, PATIENCE_S = 3 };

static atomic_int interrupt_signal;

void cli_prepare_process(void)
{
    /* A closed pipe or a file size limit then fails the write, which is reported. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
#ifdef __GLIBC__
    /* The memory of the parser then serves the page, and need not be faulted in a second time. */
    mallopt(M_MMAP_THRESHOLD, 16 << 20);
    mallopt(M_TRIM_THRESHOLD, 32 << 20);
#endif
}

void cli_pass_on_interrupt(void)
{
    signal(interrupt_signal, SIG_DFL);
    raise(interrupt_signal);
}

/* Work that does not look up within a few seconds is ended all the same. */
static void on_signal(int number)
{
    if (number == SIGALRM)
        cli_pass_on_interrupt();
    else if (!atomic_exchange(&interrupt_signal, number))
        alarm(PATIENCE_S);
}

void cli_catch_interrupts(bool caught)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGALRM};
    /* Ctrl-C and `timeout` can both signal twice, and the result so far is still to be printed. */
    if (interrupt_signal) {
        alarm(0);
        return;
    }
    const struct sigaction action = {.sa_handler = caught ? on_signal : SIG_DFL};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        struct sigaction before;
        sigaction(signals[i], NULL, &before);
        if (before.sa_handler != SIG_IGN || signals[i] != SIGHUP) /* as under nohup */
            sigaction(signals[i], &action, NULL);
    }
}

bool cli_was_interrupted(void)
{
    if (interrupt_signal)
        alarm(0);
    return interrupt_signal != 0;
}

bool cli_is_terminal(FILE *stream)
{
    return isatty(fileno(stream));
}

size_t cli_terminal_rows(void)
{
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 ? size.ws_row
                                                                           : USUAL_ROWS;
}

double cli_seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}
