#include "daemon/server/mailbox.h"

#include <time.h>

#include "lib/base/memory.h"
#include "lib/port/clock.h"
#include "lib/rpc/protocol.h"

uint64_t host_now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static void lock(struct mailbox *mailbox)
{
    pthread_mutex_lock(&mailbox->mutex);
}

static void unlock(struct mailbox *mailbox)
{
    pthread_mutex_unlock(&mailbox->mutex);
}

static void poke_and_unlock(struct mailbox *mailbox)
{
    mailbox->pokes++;
    pthread_cond_broadcast(&mailbox->changed);
    unlock(mailbox);
}

void mailbox_init(struct mailbox *mailbox, void (*wake_loop)(void *context), void *context)
{
    *mailbox = (struct mailbox){.wake_loop = wake_loop, .context = context};
    pthread_mutex_init(&mailbox->mutex, NULL);
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&mailbox->changed, &attributes);
    pthread_condattr_destroy(&attributes);
}

static void drop_first(struct mailbox *mailbox)
{
    struct request *request = mailbox->first;
    mailbox->first = request->next;
    if (!mailbox->first)
        mailbox->last = NULL;
    mailbox->request_count--;
    mailbox->request_bytes -= request->size;
    json_decref(request->message);
    json_decref(request->refusal);
    buffer_free(&request->input);
    free(request);
}

void mailbox_destroy(struct mailbox *mailbox)
{
    while (mailbox->first)
        drop_first(mailbox);
    buffer_free(&mailbox->output);
    pthread_cond_destroy(&mailbox->changed);
    pthread_mutex_destroy(&mailbox->mutex);
}

void mailbox_post(struct mailbox *mailbox, json_t *message, json_t *refusal, size_t size)
{
    struct request *request = mem_alloc(1, sizeof *request);
    request->message = message;
    request->refusal = refusal;
    request->size = size;
    lock(mailbox);
    *(mailbox->last ? &mailbox->last->next : &mailbox->first) = request;
    mailbox->last = request;
    mailbox->request_count++;
    mailbox->request_bytes += size;
    poke_and_unlock(mailbox);
}

/* One request, however large, leaves room for a cancel or a ping. */
static bool is_full(const struct mailbox *mailbox)
{
    return mailbox->request_count >= MAILBOX_REQUEST_LIMIT ||
           (mailbox->request_count > 1 && mailbox->request_bytes > RPC_MESSAGE_LIMIT);
}

bool mailbox_is_full(struct mailbox *mailbox)
{
    lock(mailbox);
    bool full = is_full(mailbox);
    unlock(mailbox);
    return full;
}

/* Input belongs to the request before it. If that is over, so is the need for it. */
bool mailbox_post_input(struct mailbox *mailbox, const struct buffer *bytes, bool end)
{
    lock(mailbox);
    struct request *request = mailbox->last;
    bool fits = !request || request->input.size + bytes->size <= MAILBOX_INPUT_LIMIT;
    if (request && fits) {
        buffer_append(&request->input, bytes->bytes, bytes->size);
        request->input_ended |= end;
    }
    poke_and_unlock(mailbox);
    return fits;
}

void mailbox_cancel(struct mailbox *mailbox)
{
    lock(mailbox);
    for (struct request *request = mailbox->first; request; request = request->next)
        request->cancelled = true;
    poke_and_unlock(mailbox);
}

void mailbox_end(struct mailbox *mailbox)
{
    lock(mailbox);
    mailbox->ended = true;
    poke_and_unlock(mailbox);
}

void mailbox_hang_up(struct mailbox *mailbox)
{
    /* A departure is often noticed twice, and a second cancel would end the tidying up after the first. */
    if (!atomic_exchange(&mailbox->gone, true))
        mailbox_cancel(mailbox);
    mailbox->wake_loop(mailbox->context);
}

struct buffer mailbox_take_output(struct mailbox *mailbox)
{
    lock(mailbox);
    struct buffer output = mailbox->output;
    mailbox->output = (struct buffer){0};
    if (atomic_exchange(&mailbox->congested, false))
        poke_and_unlock(mailbox);
    else
        unlock(mailbox);
    return output;
}

struct request *mailbox_next(struct mailbox *mailbox)
{
    lock(mailbox);
    while (!mailbox->first && !mailbox->ended && !mailbox->gone)
        pthread_cond_wait(&mailbox->changed, &mailbox->mutex);
    struct request *request = mailbox->gone ? NULL : mailbox->first;
    unlock(mailbox);
    return request;
}

void mailbox_done(struct mailbox *mailbox)
{
    lock(mailbox);
    bool was_full = is_full(mailbox);
    drop_first(mailbox);
    unlock(mailbox);
    if (was_full)
        mailbox->wake_loop(mailbox->context);
}

size_t mailbox_take_input(struct mailbox *mailbox, struct request *request, uint8_t *bytes, size_t capacity)
{
    lock(mailbox);
    size_t size = buffer_take(&request->input, bytes, capacity);
    unlock(mailbox);
    return size;
}

size_t mailbox_input_left(struct mailbox *mailbox, struct request *request, bool *ended)
{
    lock(mailbox);
    size_t size = request->input.size;
    *ended = request->input_ended || mailbox->ended;
    unlock(mailbox);
    return size;
}

void mailbox_finish(struct mailbox *mailbox)
{
    mailbox->finished = true;
    mailbox->wake_loop(mailbox->context);
}

void mailbox_send(struct mailbox *mailbox, json_t *message)
{
    struct buffer line = {0};
    if (!mailbox->gone)
        json_to_buffer(&line, message, false);
    json_decref(message);

    lock(mailbox);
    bool fits = mailbox->output.size <= MAILBOX_OUTPUT_LIMIT;
    if (fits)
        buffer_append(&mailbox->output, line.bytes, line.size);
    mailbox->congested = mailbox->output.size > MAILBOX_OUTPUT_COMFORT;
    unlock(mailbox);
    buffer_free(&line);
    if (fits)
        mailbox->wake_loop(mailbox->context);
    else if (!mailbox->gone)
        mailbox_hang_up(mailbox);
}

unsigned long mailbox_pokes(struct mailbox *mailbox)
{
    lock(mailbox);
    unsigned long pokes = mailbox->pokes;
    unlock(mailbox);
    return pokes;
}

void mailbox_poke(struct mailbox *mailbox)
{
    lock(mailbox);
    poke_and_unlock(mailbox);
}

void mailbox_sleep(struct mailbox *mailbox, unsigned long pokes, uint64_t until_host_ns)
{
    struct timespec until = {(time_t)(until_host_ns / NS_PER_S), (long)(until_host_ns % NS_PER_S)};
    lock(mailbox);
    while (mailbox->pokes == pokes && !pthread_cond_timedwait(&mailbox->changed, &mailbox->mutex, &until))
        continue;
    unlock(mailbox);
}
