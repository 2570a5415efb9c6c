#include "daemon/server/serve.h"

#include "daemon/server/claims.h"
#include "daemon/server/log.h"

#define ROW(name) extern const struct method name##_methods[];
#include "daemon/methods/registry.inc"
#undef ROW

const struct method *const method_tables[] = {
#define ROW(name) name##_methods,
#include "daemon/methods/registry.inc"
#undef ROW
    NULL,
};

static void run_request(struct job *job, struct request *request)
{
    job->request = request;
    job->input_asked = 0;
    json_t *response = request->message ? job_dispatch(job, request->message) : json_incref(request->refusal);
    job->request = NULL;
    if (response)
        mailbox_send(job->mailbox, response);
    if (job->mailbox->congested)
        job_wait_for_reader(job);
}

void job_tidy_up(struct job *job)
{
    /* The newest goes first, and can still use the older ones. */
    for (struct attached *attached = job->attachments; attached; attached = attached->next) {
        if (attached->state)
            attached->kind->close(job, attached->state);
        attached->state = NULL;
    }
    while (job->attachments) {
        struct attached *attached = job->attachments;
        job->attachments = attached->next;
        free(attached);
    }
    job_release_claims(job);

    struct error error;
    if (!job_save_media(job, &error))
        log_line("%s", error.text);
}

void job_serve(struct scheduler *scheduler, struct mailbox *mailbox)
{
    struct job job = {.scheduler = scheduler, .mailbox = mailbox, .methods = method_tables};
    for (struct request *request; (request = mailbox_next(mailbox)); mailbox_done(mailbox)) {
        scheduler_acquire(scheduler, &job);
        run_request(&job, request);
        scheduler_release(scheduler);
    }
    scheduler_acquire(scheduler, &job);
    job_tidy_up(&job);
    scheduler_release(scheduler);
    mailbox_finish(mailbox);
}
