#include "os/thread.h"

#include <time.h>

enum { NS_PER_S = 1000000000 };

bool cb_thread_start(cb_thread *thread, void *(*work)(void *context), void *context)
{
    return pthread_create(thread, NULL, work, context) == 0;
}

void cb_thread_join(cb_thread thread)
{
    pthread_join(thread, NULL);
}

const void *cb_thread_identity(void)
{
    static _Thread_local char of_this_thread;
    return &of_this_thread;
}

void cb_mutex_destroy(cb_mutex *mutex)
{
    pthread_cond_destroy(&mutex->changed);
    pthread_mutex_destroy(&mutex->mutex);
}

void cb_mutex_lock(cb_mutex *mutex)
{
    pthread_mutex_lock(&mutex->mutex);
}

void cb_mutex_unlock(cb_mutex *mutex)
{
    pthread_mutex_unlock(&mutex->mutex);
}

void cb_mutex_signal(cb_mutex *mutex)
{
    pthread_cond_signal(&mutex->changed);
}

void cb_mutex_wait(cb_mutex *mutex)
{
    pthread_cond_wait(&mutex->changed, &mutex->mutex);
}

void cb_mutex_wait_at_most(cb_mutex *mutex, int64_t wait_ns)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    const int64_t part_ns = until.tv_nsec + wait_ns;
    until.tv_sec += (time_t)(part_ns / NS_PER_S);
    until.tv_nsec = (long)(part_ns % NS_PER_S);
    pthread_cond_timedwait(&mutex->changed, &mutex->mutex, &until);
}
