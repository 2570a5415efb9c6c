/* Hooks whose code is in the client. lib/rpc/kernal.h has what the two say to each other. */
#pragma once

#include "daemon/server/job.h"
#include "lib/kernal/calls.h"

struct client_hooks;

struct client_hook {
    struct kernal_hook hook;
    struct client_hooks *owner;
    const struct kernal_call_spec *call; /* NULL if the place is free */
};

struct client_hooks {
    struct job *job;
    bool asks_client; /* false in a job whose input is something else: then hooks only pass the call on */
    struct client_hook places[KERNAL_MAX_HOOKS];
};

/* A call has one hook at most, so either may be asked for twice. */
bool client_hooks_add(struct client_hooks *hooks, struct kernal *kernal, const struct kernal_call_spec *call,
                      struct error *error);
void client_hooks_remove(struct client_hooks *hooks, struct kernal *kernal,
                         const struct kernal_call_spec *call);
