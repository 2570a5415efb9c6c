#include "daemon/server/connection.h"

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/server/serve.h"
#include "lib/rpc/protocol.h"

enum {
    STACK_SIZE = 8 << 20
};

/* A job may tidy up after a cancel. If its client is gone, that gets this long before the next one. */
#define CANCEL_AGAIN_NS (20 * NS_PER_S)

static void wake_loop(void *wake)
{
    uv_async_send(wake);
}

static void *serve(void *context)
{
    struct connection *connection = context;
    job_serve(connection->scheduler, &connection->mailbox);
    return NULL;
}

struct connection *connection_open(int fd, uv_async_t *wake, struct scheduler *scheduler)
{
    struct connection *connection = mem_alloc(1, sizeof *connection);
    connection->wake = wake;
    connection->scheduler = scheduler;
    connection->inbox.mailbox = &connection->mailbox;
    mailbox_init(&connection->mailbox, wake_loop, wake);
    uv_pipe_init(wake->loop, &connection->pipe, 0);
    connection->pipe.data = connection->write.data = connection;

    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    if (uv_pipe_open(&connection->pipe, fd))
        close(fd);
    else
        connection->has_thread = !pthread_create(&connection->thread, &attributes, serve, connection);
    pthread_attr_destroy(&attributes);
    if (!connection->has_thread) {
        mailbox_hang_up(&connection->mailbox);
        mailbox_finish(&connection->mailbox);
    }
    wake_loop(wake);
    return connection;
}

void connection_refuse(int fd, const struct error *error)
{
    json_t *message = rpc_error(NULL, (int)error->kind, error->text);
    struct buffer line = {0};
    json_to_buffer(&line, message, false);
    send(fd, line.bytes, line.size, MSG_DONTWAIT | MSG_NOSIGNAL);
    buffer_free(&line);
    json_decref(message);
}

static void allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *space)
{
    (void)suggested;
    struct connection *connection = handle->data;
    *space = uv_buf_init(connection->read_space, sizeof connection->read_space);
}

static void have_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *space);

static void pace_reading(struct connection *connection)
{
    bool wanted = !connection->read_all && !mailbox_is_full(&connection->mailbox);
    if (wanted && !connection->reading)
        uv_read_start((uv_stream_t *)&connection->pipe, allocate, have_read);
    if (!wanted && connection->reading)
        uv_read_stop((uv_stream_t *)&connection->pipe);
    connection->reading = wanted;
}

static void have_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *space)
{
    struct connection *connection = stream->data;
    struct error error;
    bool refused = size > 0 && !inbox_feed(&connection->inbox, (uint8_t *)space->base, size, &error);
    if (refused) {
        mailbox_send(&connection->mailbox, rpc_error(NULL, RPC_INVALID_REQUEST, error.text));
        mailbox_cancel(&connection->mailbox);
    }
    if (refused || size < 0) {
        inbox_end(&connection->inbox);
        connection->read_all = true;
        wake_loop(connection->wake);
    }
    pace_reading(connection);
}

static void have_written(uv_write_t *write, int status)
{
    struct connection *connection = write->data;
    buffer_free(&connection->writing);
    if (status)
        mailbox_hang_up(&connection->mailbox);
    wake_loop(connection->wake);
}

static void start_writing(struct connection *connection)
{
    if (connection->writing.bytes)
        return;
    connection->writing = mailbox_take_output(&connection->mailbox);
    if (!connection->writing.bytes)
        return;
    uv_buf_t piece = uv_buf_init((char *)connection->writing.bytes, (unsigned)connection->writing.size);
    int status = uv_write(&connection->write, (uv_stream_t *)&connection->pipe, &piece, 1, have_written);
    if (status)
        have_written(&connection->write, status);
}

/* The end of its stream only means that a client has no more to ask. This says that it will not listen. */
static bool has_hung_up(const struct connection *connection)
{
    struct pollfd socket = {0};
    return uv_fileno((const uv_handle_t *)&connection->pipe, &socket.fd) ||
           (poll(&socket, 1, 0) > 0 && socket.revents & (POLLHUP | POLLERR));
}

static void have_closed(uv_handle_t *pipe)
{
    struct connection *connection = pipe->data;
    connection->closed = true;
    wake_loop(connection->wake);
}

static void move_bytes(struct connection *connection)
{
    /* Read before the output is taken, so that the thread's last words are in it. */
    bool finished = connection->mailbox.finished;
    pace_reading(connection);
    start_writing(connection);
    if (!connection->reading && has_hung_up(connection))
        mailbox_hang_up(&connection->mailbox);
    if (connection->mailbox.gone || (finished && !connection->writing.bytes)) {
        connection->closing = true;
        connection->last_cancel_ns = host_now_ns();
        uv_close((uv_handle_t *)&connection->pipe, have_closed);
    }
}

bool connection_service(struct connection *connection)
{
    if (!connection->closing) {
        move_bytes(connection);
    } else if (host_now_ns() - connection->last_cancel_ns > CANCEL_AGAIN_NS) {
        connection->last_cancel_ns = host_now_ns();
        mailbox_cancel(&connection->mailbox);
    }
    if (!connection->closed || !connection->mailbox.finished)
        return true;
    if (connection->has_thread)
        pthread_join(connection->thread, NULL);
    mailbox_destroy(&connection->mailbox);
    buffer_free(&connection->inbox.line);
    free(connection);
    return false;
}
