#include "daemon/kernal/hooks.h"

#include "daemon/transport/host_clock.h"
#include "lib/rpc/kernal.h"

enum {
    PATIENCE_S = 60,
    POLL_MS = 100,
};

static bool await_answer(struct client_hook *place, uint8_t answer[RPC_HOOK_ANSWER_SIZE], struct error *error)
{
    struct job *job = place->owner->job;
    uint64_t deadline_ns = host_clock_ns() + PATIENCE_S * NS_PER_S;
    for (size_t size = 0;
         (size += job_input(job, answer + size, RPC_HOOK_ANSWER_SIZE - size)) < RPC_HOOK_ANSWER_SIZE;) {
        if (job_input_ended(job) || host_clock_ns() > deadline_ns)
            return FAIL(error, ERROR_INPUT,
                        "the hook on %s got no answer. The client must send %d bytes of input within %d s.",
                        place->call->name, RPC_HOOK_ANSWER_SIZE, PATIENCE_S);
        if (!job_await_input(job, POLL_MS, error))
            return false;
    }
    return true;
}

static bool ask(struct client_hook *place, const struct kernal *kernal, bool is_after,
                struct kernal_registers *registers, bool *skip, struct error *error)
{
    job_notify(place->owner->job, "kernal.hook",
               rpc_hook_encode(place->call->name, is_after, kernal->memory[KERNAL_STATUS], registers));
    uint8_t answer[RPC_HOOK_ANSWER_SIZE];
    if (!await_answer(place, answer, error))
        return false;
    *registers = rpc_hook_answer_decode(answer, skip);
    return true;
}

static bool run_hook(struct kernal_hook *hook, struct kernal *kernal, struct kernal_registers *registers,
                     struct error *error)
{
    struct client_hook *place = CONTAINER_OF(hook, struct client_hook, hook);
    bool skip = false;
    if (!place->owner->asks_client)
        return kernal_call(kernal, hook->previous, registers, error);
    if (!ask(place, kernal, false, registers, &skip, error))
        return false;
    return skip || (kernal_call(kernal, hook->previous, registers, error) &&
                    ask(place, kernal, true, registers, &skip, error));
}

static struct client_hook *find_place(struct client_hooks *hooks, const struct kernal_call_spec *call)
{
    for (size_t i = 0; i < COUNT_OF(hooks->places); i++)
        if (hooks->places[i].call == call)
            return &hooks->places[i];
    return NULL;
}

bool client_hooks_add(struct client_hooks *hooks, struct kernal *kernal, const struct kernal_call_spec *call,
                      struct error *error)
{
    /* RESTOR may have taken it out of the vector. */
    client_hooks_remove(hooks, kernal, call);
    struct client_hook *place = find_place(hooks, NULL);
    *place = (struct client_hook){.hook.run = run_hook, .owner = hooks};
    if (!kernal_hook(kernal, call->entry, &place->hook, error))
        return false;
    place->call = call;
    return true;
}

void client_hooks_remove(struct client_hooks *hooks, struct kernal *kernal,
                         const struct kernal_call_spec *call)
{
    struct client_hook *place = find_place(hooks, call);
    if (!place)
        return;
    kernal_unhook(kernal, &place->hook);
    place->call = NULL;
}
