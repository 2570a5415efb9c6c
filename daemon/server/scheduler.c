#include "daemon/server/scheduler.h"

void scheduler_init(struct scheduler *scheduler, struct backend *backend,
                    bool (*yield)(void *scheduler, struct error *error))
{
    *scheduler = (struct scheduler){.backend = backend};
    pthread_mutex_init(&scheduler->mutex, NULL);
    pthread_cond_init(&scheduler->turn, NULL);
    backend->ports.clock->yield = yield;
    backend->ports.clock->scheduler = scheduler;
}

void scheduler_destroy(struct scheduler *scheduler)
{
    scheduler->backend->ports.clock->yield = NULL;
    pthread_cond_destroy(&scheduler->turn);
    pthread_mutex_destroy(&scheduler->mutex);
}

void scheduler_acquire(struct scheduler *scheduler, struct job *job)
{
    pthread_mutex_lock(&scheduler->mutex);
    unsigned long ticket = scheduler->next_ticket++;
    while (scheduler->serving != ticket)
        pthread_cond_wait(&scheduler->turn, &scheduler->mutex);
    pthread_mutex_unlock(&scheduler->mutex);
    scheduler->running = job;
}

void scheduler_release(struct scheduler *scheduler)
{
    scheduler->running = NULL;
    pthread_mutex_lock(&scheduler->mutex);
    scheduler->serving++;
    pthread_cond_broadcast(&scheduler->turn);
    pthread_mutex_unlock(&scheduler->mutex);
}

void scheduler_pass(struct scheduler *scheduler)
{
    if (scheduler->next_ticket - scheduler->serving < 2)
        return;
    struct job *job = scheduler->running;
    scheduler_release(scheduler);
    scheduler_acquire(scheduler, job);
}
