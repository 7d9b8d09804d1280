/* Threads. WebAssembly has none, and any system may refuse one: whatever starts a thread must also
 * work when that fails. Windows has POSIX threads from mingw-w64's library. */
#ifndef CB_OS_THREAD_H
#define CB_OS_THREAD_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

typedef pthread_t cb_thread;

bool cb_thread_start(cb_thread *thread, void *(*work)(void *context), void *context);
void cb_thread_join(cb_thread thread);
/* The same on one thread, and different on any other that runs meanwhile. */
const void *cb_thread_identity(void);

/* A mutex, with a condition variable for waiting until what it guards has changed. */
typedef struct cb_mutex {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
} cb_mutex;

#define CB_MUTEX_INITIALIZER                                                                       \
    {                                                                                              \
        PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER                                        \
    }

void cb_mutex_destroy(cb_mutex *mutex);
void cb_mutex_lock(cb_mutex *mutex);
void cb_mutex_unlock(cb_mutex *mutex);
/* Wakes a thread that waits. */
void cb_mutex_signal(cb_mutex *mutex);
/* These give up the mutex while they wait for a signal. They may also return without one. */
void cb_mutex_wait(cb_mutex *mutex);
void cb_mutex_wait_at_most(cb_mutex *mutex, int64_t wait_ns);

#endif
