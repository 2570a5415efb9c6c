/*
 * What passes between the event loop, which owns a client's socket, and the thread that runs its jobs.
 * It is the only state that the two share.
 */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "lib/base/json.h"

enum {
    MAILBOX_REQUEST_LIMIT = 64,      /* beyond this the loop stops reading */
    MAILBOX_INPUT_LIMIT = 16 << 20,  /* streamed to a job that did not ask for it */
    MAILBOX_OUTPUT_LIMIT = 64 << 20, /* unread by the client: minutes of the densest tape */
    MAILBOX_OUTPUT_COMFORT = 1 << 20,
};

struct request {
    json_t *message; /* a request or a batch; NULL if the line was not parsed */
    json_t *refusal; /* then, the answer */
    size_t size;     /* in memory */
    struct buffer input;
    bool input_ended;
    atomic_bool cancelled;
    struct request *next;
};

struct mailbox {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    void (*wake_loop)(void *context);
    void *context;

    struct request *first, *last; /* the first is running, or about to */
    size_t request_count, request_bytes;
    struct buffer output;
    unsigned long pokes;
    bool ended; /* no more requests will come */

    atomic_bool gone; /* the client is no longer listening */
    atomic_bool congested;
    atomic_bool finished; /* the thread has returned */
};

void mailbox_init(struct mailbox *mailbox, void (*wake_loop)(void *context), void *context);
void mailbox_destroy(struct mailbox *mailbox);

/* The loop's side. */
void mailbox_post(struct mailbox *mailbox, json_t *message, json_t *refusal, size_t size);
bool mailbox_is_full(struct mailbox *mailbox);
bool mailbox_post_input(struct mailbox *mailbox, const struct buffer *bytes, bool end);
void mailbox_cancel(struct mailbox *mailbox);
void mailbox_end(struct mailbox *mailbox);
void mailbox_hang_up(struct mailbox *mailbox);
struct buffer mailbox_take_output(struct mailbox *mailbox);

/* The thread's side. `mailbox_next` waits for a request, and returns NULL once there can be no more. */
struct request *mailbox_next(struct mailbox *mailbox);
void mailbox_done(struct mailbox *mailbox);
size_t mailbox_take_input(struct mailbox *mailbox, struct request *request, uint8_t *bytes, size_t capacity);
size_t mailbox_input_left(struct mailbox *mailbox, struct request *request, bool *ended);
void mailbox_finish(struct mailbox *mailbox);

/* Takes over `message`. A client that has left too much unread is hung up on. Any thread may send. */
void mailbox_send(struct mailbox *mailbox, json_t *message);

/* Every change counts as a poke. Read the count, check the condition, then sleep until the count moves. */
unsigned long mailbox_pokes(struct mailbox *mailbox);
void mailbox_poke(struct mailbox *mailbox);
void mailbox_sleep(struct mailbox *mailbox, unsigned long pokes, uint64_t until_host_ns);

/* The host's monotonic clock, whatever the back end's is. */
uint64_t host_now_ns(void);
