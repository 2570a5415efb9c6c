#include "client/lib/rpc.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "client/lib/watch.h"
#include "lib/base/memory.h"
#include "lib/rpc/job.h"
#include "lib/rpc/protocol.h"

enum {
    CHUNK_SIZE = 64 << 10
};

struct call {
    struct cbmbridge *bridge;
    const struct rpc_stream *stream;
    json_t *response;
    size_t input_wanted;
    bool input_open;
    unsigned cancels;
    struct error failure; /* our own, after which we only wait for the job to end */
};

/* A failure to send is not reported here: the daemon's last words, or the end of its stream, say more. */
static void send_some(struct cbmbridge *bridge)
{
    struct buffer *unsent = &bridge->unsent;
    ssize_t size = send(bridge->fd, unsent->bytes, unsent->size, MSG_NOSIGNAL | MSG_DONTWAIT);
    if (size >= 0 || (errno != EINTR && errno != EAGAIN))
        buffer_take(unsent, NULL, size < 0 ? unsent->size : (size_t)size);
}

static void send_line(struct cbmbridge *bridge, const struct buffer *line)
{
    buffer_append(&bridge->unsent, line->bytes, line->size);
    send_some(bridge);
}

static void notify(struct cbmbridge *bridge, const char *method, json_t *params)
{
    json_t *message = rpc_notification(method, params);
    json_to_buffer(&bridge->unsent, message, false);
    send_some(bridge);
    json_decref(message);
}

static bool send_request(struct cbmbridge *bridge, const char *method, json_t *params, struct error *error)
{
    json_t *message = rpc_call_encode(++bridge->last_id, method, params);
    struct buffer line = {0};
    json_to_buffer(&line, message, false);
    bool ok = line.size <= RPC_MESSAGE_LIMIT ||
              FAIL(error, ERROR_INPUT, "the request is over the limit of %d MiB", RPC_MESSAGE_LIMIT >> 20);
    if (ok)
        send_line(bridge, &line);
    buffer_free(&line);
    json_decref(message);
    return ok;
}

static void take_notification(struct call *call, const char *method, const json_t *params)
{
    struct cbmbridge *bridge = call->bridge;
    struct error error = {0};
    if (!strcmp(method, "pong"))
        return;
    if (!strcmp(method, "want")) {
        call->input_wanted += rpc_want_decode(params);
        if (!call->stream->has_input)
            notify(bridge, "input", rpc_input_encode(NULL, 0));
    } else if (call->stream->notified) {
        if (!call->failure.kind && !call->stream->notified(call->stream->context, method, params, &error)) {
            call->failure = error;
            notify(bridge, "cancel", NULL);
        }
    } else if (bridge->listener) {
        char *text = json_dumps(params, JSON_COMPACT);
        bridge->listener(bridge->listener_context, method, text ? text : "{}");
        free(text);
    }
}

static bool take_line(struct call *call, const char *text, size_t size, struct error *error)
{
    json_t *message = json_loadb(text, size, 0, NULL);
    if (!json_is_object(message)) {
        json_decref(message);
        return FAIL(error, ERROR_ADAPTER, "whatever answers on that socket is not cbmbridged");
    }
    const json_t *id = json_object_get(message, "id");
    if (!id)
        take_notification(call, json_string_at(message, "method"), json_object_get(message, "params"));
    else if (json_is_null(id) || json_integer_value(id) == call->bridge->last_id)
        call->response = json_incref(message);
    json_decref(message);
    return true;
}

/* The first `searched` bytes are known to hold no line end. */
static bool take_lines(struct call *call, size_t searched, struct error *error)
{
    struct buffer *received = &call->bridge->received;
    const char *text = buffer_text(received), *end;
    size_t start = 0;
    bool ok = true;
    while (ok && !call->response && (end = memchr(text + searched, '\n', received->size - searched))) {
        searched = end + 1 - text;
        ok = take_line(call, text + start, searched - start, error);
        start = searched;
    }
    buffer_take(received, NULL, start);
    return ok;
}

static bool receive(struct call *call, struct error *error)
{
    uint8_t chunk[CHUNK_SIZE];
    ssize_t size = read(call->bridge->fd, chunk, sizeof chunk);
    if (size < 0 && errno == EINTR)
        return true;
    if (size <= 0)
        return FAIL(
            error, ERROR_ADAPTER,
            "the daemon went away before it answered. It was stopped, or it failed: see its messages.");
    size_t searched = call->bridge->received.size;
    buffer_append(&call->bridge->received, chunk, size);
    return take_lines(call, searched, error);
}

static void forward_input(struct call *call)
{
    uint8_t chunk[CHUNK_SIZE];
    ssize_t size = read(call->stream->input_fd, chunk, MIN(sizeof chunk, call->input_wanted));
    if (size < 0 && (errno == EINTR || errno == EAGAIN))
        return;
    call->input_open = size > 0;
    if (size > 0) {
        call->input_wanted -= size;
        notify(call->bridge, "input", rpc_input_encode(chunk, size));
    } else if (size == 0 || errno == EIO) { /* EIO is how a terminal ends */
        notify(call->bridge, "input", rpc_input_encode(NULL, 0));
    } else {
        error_set(&call->failure, ERROR_INPUT, "cannot read the input: %s", strerror(errno));
        notify(call->bridge, "cancel", NULL);
    }
}

static bool forward_cancel(struct call *call, struct error *error)
{
    eventfd_t count = 0;
    eventfd_read(call->bridge->cancel_fd, &count);
    call->cancels += (unsigned)count;
    if (call->stream->cancel_limit && call->cancels > call->stream->cancel_limit)
        return FAIL(error, ERROR_CANCELLED, "cancelled, without waiting for the daemon");
    notify(call->bridge, "cancel", NULL);
    return true;
}

/* A daemon that knows no ping would queue it as a request. It does read an empty line, and drops it. */
static void ask_for_sign_of_life(struct cbmbridge *bridge)
{
    if (json_flag_at(bridge->info, "ping")) {
        notify(bridge, "ping", NULL);
    } else {
        buffer_push(&bridge->unsent, '\n');
        send_some(bridge);
    }
}

static bool check_daemon(struct call *call, struct watch *watch, struct error *error)
{
    struct error finding;
    enum watch_advice advice = watch_check(watch, call->bridge, &finding);
    if (advice == WATCH_ASK) {
        ask_for_sign_of_life(call->bridge);
    } else if (advice == WATCH_WARN) {
        json_t *params = rpc_message_encode(finding.text);
        take_notification(call, "message", params);
        json_decref(params);
    } else if (advice == WATCH_GIVE_UP) {
        *error = finding;
    }
    return advice != WATCH_GIVE_UP;
}

static bool await_response(struct call *call, struct error *error)
{
    struct cbmbridge *bridge = call->bridge;
    struct watch watch = watch_start();
    bool ok = take_lines(call, 0, error);
    while (ok && !call->response) {
        bool takes_input = call->input_open && call->input_wanted && !bridge->unsent.size;
        struct pollfd sources[] = {
            {.fd = bridge->fd, .events = bridge->unsent.size ? POLLIN | POLLOUT : POLLIN},
            {.fd = bridge->cancel_fd, .events = POLLIN},
            {.fd = takes_input ? call->stream->input_fd : -1, .events = POLLIN},
        };
        if (poll(sources, COUNT_OF(sources), watch_timeout_ms(&watch)) < 0 && errno != EINTR)
            return FAIL(error, ERROR_ADAPTER, "cannot wait for the daemon: %s", strerror(errno));
        if (sources[0].revents & POLLOUT)
            send_some(bridge);
        if (sources[2].revents)
            forward_input(call);
        ok = (!sources[1].revents || forward_cancel(call, error)) &&
             (!(sources[0].revents & ~POLLOUT) || receive(call, error));
        /* Room in a socket that was full is a sign of life too. */
        if (sources[0].revents)
            watch_heard(&watch);
        ok = ok && check_daemon(call, &watch, error);
    }
    return ok;
}

static json_t *result_of(struct call *call, struct error *error)
{
    json_t *gathered, *result = rpc_response_decode(call->response, &gathered, error);
    call->bridge->error_data = json_incref(gathered);
    if (!call->failure.kind)
        return json_incref(result);
    *error = call->failure;
    return NULL;
}

json_t *rpc_call(struct cbmbridge *bridge, const char *method, json_t *params,
                 const struct rpc_stream *stream, struct error *error)
{
    json_decref(bridge->error_data);
    bridge->error_data = NULL;
    if (bridge->fd < 0) {
        json_decref(params);
        error_set(error, ERROR_ADAPTER, "there is no connection to the daemon");
        return NULL;
    }
    const struct rpc_stream no_stream = {0};
    struct call call = {.bridge = bridge, .stream = stream ? stream : &no_stream};
    call.input_open = call.stream->has_input;
    if (!send_request(bridge, method, params, error))
        return NULL;
    if (!await_response(&call, error)) {
        close(bridge->fd);
        bridge->fd = -1;
        return NULL;
    }
    json_t *result = result_of(&call, error);
    json_decref(call.response);
    return result;
}

void rpc_forget_cancel(struct cbmbridge *bridge)
{
    eventfd_t count;
    eventfd_read(bridge->cancel_fd, &count);
}

enum cbmbridge_code rpc_request(struct cbmbridge *bridge, const char *method, json_t *params, json_t **result)
{
    rpc_forget_cancel(bridge);
    json_t *answer = rpc_call(bridge, method, params, NULL, &bridge->error);
    enum cbmbridge_code code = answer ? CBMBRIDGE_OK : rpc_failure(bridge);
    if (result)
        *result = answer;
    else
        json_decref(answer);
    return code;
}
