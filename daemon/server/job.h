/*
 * What a JSON-RPC method sees. A client's requests run one after another, each as a job: blocking code that
 * gives way to other clients' jobs only while it waits (lib/port/clock.h).
 */
#pragma once

#include "daemon/backend/backend.h"
#include "lib/base/json.h"

struct job;

/* daemon/methods/NAME.c defines `const struct method NAME_methods[]`, which ends with {0}. */
struct method {
    const char *name;

    /* `params` is an object. Adds its answer to the object `result`. */
    bool (*run)(struct job *job, const json_t *params, json_t *result, struct error *error);
    unsigned claims; /* enum job_claim, taken before it runs */
};

struct backend *job_backend(struct job *job);

/* State that lasts as long as the client's connection. */
struct attachment {
    /* Runs, as a last job, when the client has gone. It tidies the ports and frees the state. */
    void (*close)(struct job *job, void *state);
};

/* The client's slot for this kind of state; it holds NULL at first. */
void **job_attachment(struct job *job, const struct attachment *kind);

/* Sends a notification and takes over `params`. Never waits. The job's pointer lasts as long as the client.
 */
void job_notify(struct job *job, const char *method, json_t *params);

/* The notifications "progress" and "message". A message is a sentence for the user. */
void job_progress(struct job *job, const char *what, uint64_t done, uint64_t total);
void job_message(struct job *job, const char *format, ...) PRINTF_LIKE(2);

/* Takes up to `capacity` bytes of what the client streams to this job, and asks for more. Never waits. */
size_t job_input(struct job *job, uint8_t *bytes, size_t capacity);

/* Whether the client has ended its stream and all of it was taken. */
bool job_input_ended(struct job *job);

/*
 * Waits up to `timeout_ms` of the host's time for input or its end, while other jobs run. Virtual time stands
 * still unless they move it. Fails only with ERROR_CANCELLED.
 */
bool job_await_input(struct job *job, unsigned timeout_ms, struct error *error);

/* The same, whatever input comes. */
bool job_pause(struct job *job, unsigned duration_ms, struct error *error);

/*
 * Brackets steps that would do harm if cut in two. A cancel that comes meanwhile waits for their end, but for
 * no more than `grace_ns` of the back end's time. Brackets nest, and the outermost grace counts.
 */
void job_hold_cancel(struct job *job, uint64_t grace_ns);
void job_allow_cancel(struct job *job);

/* Fails, once, after a cancel that is not held back. */
bool job_check_cancel(struct job *job, struct error *error);

/* The names of all methods, as a new array. */
json_t *job_method_names(struct job *job);
