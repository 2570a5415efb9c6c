#include "daemon/server/inbox.h"

#include <string.h>

#include "lib/base/memory.h"
#include "lib/rpc/job.h"
#include "lib/rpc/protocol.h"

enum {
    BYTES_PER_VALUE = 256 /* the most that Jansson takes for one, beside its text */
};

/* Close to the number of values in a text, and never less than a parser makes of it. */
static size_t count_values(const char *text, size_t size)
{
    size_t count = 1;
    bool in_string = false;
    for (size_t i = 0; i < size; i++) {
        if (text[i] == '"')
            in_string = !in_string;
        else if (in_string)
            i += text[i] == '\\';
        else
            count += text[i] == ',' || text[i] == '[' || text[i] == '{';
    }
    return count;
}

static void post_refusal(struct mailbox *mailbox, int code, char *reason)
{
    mailbox_post(mailbox, NULL, rpc_error(NULL, code, reason), 0);
    free(reason);
}

static bool post_input(struct mailbox *mailbox, const json_t *params, struct error *error)
{
    struct buffer bytes = {0};
    bool end, ok = rpc_input_decode(params, &bytes, &end, error);
    if (ok && !mailbox_post_input(mailbox, &bytes, end))
        ok = FAIL(error, ERROR_INPUT, "over %d MiB of input that the job did not ask for",
                  MAILBOX_INPUT_LIMIT >> 20);
    buffer_free(&bytes);
    return ok;
}

/* "cancel", "input" and "ping" are for a job that is running, so they do not queue behind it. */
static bool sort_line(struct inbox *inbox, struct error *error)
{
    const char *text = buffer_text(&inbox->line);
    size_t size = inbox->line.size;
    if (strspn(text, " \t\r") == size)
        return true;
    size_t values = count_values(text, size);
    if (values > RPC_VALUE_LIMIT) {
        post_refusal(inbox->mailbox, RPC_INVALID_REQUEST,
                     mem_format("a message may have %d JSON values at most", RPC_VALUE_LIMIT));
        return true;
    }
    json_error_t problem;
    json_t *message = json_loadb(text, size, JSON_DECODE_ANY, &problem);
    const char *method = json_object_get(message, "id") ? "" : json_string_at(message, "method");
    bool ok = true;
    if (!strcmp(method, "cancel")) {
        mailbox_cancel(inbox->mailbox);
    } else if (!strcmp(method, "input")) {
        ok = post_input(inbox->mailbox, json_object_get(message, "params"), error);
    } else if (!strcmp(method, "ping")) {
        mailbox_send(inbox->mailbox, rpc_notification("pong", NULL));
    } else if (!message) {
        post_refusal(inbox->mailbox, RPC_PARSE_ERROR,
                     mem_format("not JSON at column %d: %s", problem.column, problem.text));
    } else {
        mailbox_post(inbox->mailbox, message, NULL, size + values * BYTES_PER_VALUE);
        return true;
    }
    json_decref(message);
    return ok;
}

bool inbox_feed(struct inbox *inbox, const uint8_t *bytes, size_t size, struct error *error)
{
    while (size) {
        const uint8_t *end = memchr(bytes, '\n', size);
        size_t part = end ? (size_t)(end - bytes) : size;
        bool ok = inbox->line.size + part <= RPC_MESSAGE_LIMIT ||
                  FAIL(error, ERROR_INPUT, "a message may have %d MiB at most", RPC_MESSAGE_LIMIT >> 20);
        if (ok)
            buffer_append(&inbox->line, bytes, part);
        if (ok && !end)
            return true;
        ok = ok && sort_line(inbox, error);
        buffer_free(&inbox->line);
        if (!ok)
            return false;
        bytes += part + 1;
        size -= part + 1;
    }
    return true;
}

void inbox_end(struct inbox *inbox)
{
    struct error ignored;
    sort_line(inbox, &ignored);
    buffer_free(&inbox->line);
    mailbox_end(inbox->mailbox);
}
