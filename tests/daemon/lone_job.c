#include "tests/daemon/lone_job.h"

static void wake_nobody(void *context)
{
    (void)context;
}

void lone_job_start(struct lone_job *lone, struct backend *backend)
{
    *lone = (struct lone_job){
        .job = {.scheduler = &lone->scheduler,
                .mailbox = &lone->mailbox,
                .methods = method_tables,
                .request = &lone->request},
    };
    mailbox_init(&lone->mailbox, wake_nobody, NULL);
    scheduler_init(&lone->scheduler, backend, job_yield);
    scheduler_acquire(&lone->scheduler, &lone->job);
}

void lone_job_end(struct lone_job *lone)
{
    lone->job.request = NULL;
    job_tidy_up(&lone->job);
    scheduler_release(&lone->scheduler);
    scheduler_destroy(&lone->scheduler);
    mailbox_destroy(&lone->mailbox);
}
