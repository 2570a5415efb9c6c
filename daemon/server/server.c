#include "daemon/server/server.h"

#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/server/connection.h"
#include "daemon/server/job_state.h"
#include "daemon/server/log.h"

enum {
    TICK_MS = 100
};

static const int stop_signals[] = {SIGINT, SIGTERM, SIGHUP};

struct server {
    uv_loop_t loop;
    uv_async_t wake;
    uv_timer_t tick;
    uv_poll_t listener;
    uv_signal_t signals[COUNT_OF(stop_signals)];
    uv_work_t idle_work;

    struct scheduler scheduler;
    struct connection *connections;
    size_t connection_count;
    bool listening, idling, signalled;
};

static void close_handle(uv_handle_t *handle, void *context)
{
    (void)context;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

static void service(struct server *server)
{
    for (struct connection **link = &server->connections; *link;) {
        struct connection *next = (*link)->next;
        if (connection_service(*link)) {
            link = &(*link)->next;
        } else {
            *link = next;
            server->connection_count--;
        }
    }
    if (!server->listening && !server->connections)
        uv_walk(&server->loop, close_handle, NULL);
}

static void woken(uv_async_t *wake)
{
    service(wake->loop->data);
}

/* On a thread of libuv's, because the loop must never wait for the baton. */
static void idle_backend(uv_work_t *work)
{
    struct scheduler *scheduler = &CONTAINER_OF(work, struct server, idle_work)->scheduler;
    scheduler_acquire(scheduler, NULL);
    scheduler->backend->idle(scheduler->backend);
    scheduler_release(scheduler);
}

static void idled(uv_work_t *work, int status)
{
    (void)status;
    CONTAINER_OF(work, struct server, idle_work)->idling = false;
}

static void ticked(uv_timer_t *tick)
{
    struct server *server = tick->loop->data;
    const struct backend *backend = server->scheduler.backend;
    if (backend->idle && !backend->ports.clock->is_virtual && !server->idling)
        server->idling = !uv_queue_work(&server->loop, &server->idle_work, idle_backend, idled);
    service(server);
}

static void add_client(struct server *server, int fd)
{
    if (server->connection_count >= SERVER_CLIENT_LIMIT) {
        struct error error;
        error_set(&error, ERROR_ADAPTER, "the daemon has %d clients, which is its limit. End one of them.",
                  SERVER_CLIENT_LIMIT);
        connection_refuse(fd, &error);
        close(fd);
        return;
    }
    struct connection *connection = connection_open(fd, &server->wake, &server->scheduler);
    connection->next = server->connections;
    server->connections = connection;
    server->connection_count++;
}

static void accept_clients(uv_poll_t *listener, int status, int events)
{
    (void)status, (void)events;
    int listen_fd, fd;
    uv_fileno((uv_handle_t *)listener, &listen_fd);
    while ((fd = accept4(listen_fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK)) >= 0)
        add_client(listener->loop->data, fd);
}

static void signalled(uv_signal_t *handle, int number)
{
    (void)number;
    struct server *server = handle->loop->data;
    bool is_repeated = server->signalled;
    server->signalled = true;
    if (server->listening)
        uv_poll_stop(&server->listener);
    server->listening = false;
    for (struct connection *connection = server->connections; connection; connection = connection->next) {
        if (is_repeated)
            mailbox_cancel(&connection->mailbox);
        mailbox_hang_up(&connection->mailbox);
    }
    service(server);
}

static void server_start(struct server *server, struct backend *backend)
{
    scheduler_init(&server->scheduler, backend, job_yield);
    uv_loop_init(&server->loop);
    server->loop.data = server;
    uv_async_init(&server->loop, &server->wake, woken);
    uv_timer_init(&server->loop, &server->tick);
    uv_timer_start(&server->tick, ticked, TICK_MS, TICK_MS);
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++) {
        /* Under nohup, SIGHUP stays ignored. */
        struct sigaction old;
        if (stop_signals[i] == SIGHUP && !sigaction(SIGHUP, NULL, &old) && old.sa_handler == SIG_IGN)
            continue;
        uv_signal_init(&server->loop, &server->signals[i]);
        uv_signal_start(&server->signals[i], signalled, stop_signals[i]);
    }
}

static void server_finish(struct server *server)
{
    uv_run(&server->loop, UV_RUN_DEFAULT);
    uv_loop_close(&server->loop);
    scheduler_destroy(&server->scheduler);
}

void server_run(struct backend *backend, const struct listener *listener)
{
    struct server server = {.listening = true};
    server_start(&server, backend);
    uv_poll_init(&server.loop, &server.listener, listener->fd);
    uv_poll_start(&server.listener, UV_READABLE, accept_clients);
    log_line("listening on %s, back end %s%s", listener->address.sun_path, backend->name,
             backend->bench ? " (simulated)" : "");
    server_finish(&server);
}

void server_run_private(struct backend *backend, int client_fd)
{
    struct server server = {0};
    server_start(&server, backend);
    add_client(&server, client_fd);
    server_finish(&server);
}
