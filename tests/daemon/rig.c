#include "tests/daemon/rig.h"

#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/rpc/protocol.h"
#include "tests/support/suite.h"

struct daemon_rig daemon_rig_start(const char *backend)
{
    struct daemon_rig rig = {.socket = scratch_path("socket"), .image = scratch_path("disk.d64")};
    char *command = mem_format("cc1541 -q -m '%s'", rig.image),
         *drive = mem_format("--drive=8=%s", rig.image);
    CHECK(!access(rig.image, F_OK) || !system(command));
    bool has_bench = !strcmp(backend, "--sim") || !strcmp(backend, "--emu");
    rig.pid = fork();
    if (!rig.pid) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        execl(CBMBRIDGE_BUILD_DIR "/bin/cbmbridged", "cbmbridged", backend, "--socket", rig.socket,
              has_bench ? drive : NULL, NULL);
        _exit(127);
    }
    free(command);
    free(drive);
    for (;;) {
        struct cbmbridge *bridge;
        enum cbmbridge_code code = cbmbridge_connect(&bridge, rig.socket);
        cbmbridge_close(bridge);
        if (!code)
            return rig;
        CHECK_THAT(!waitpid(rig.pid, NULL, WNOHANG), "the daemon did not start");
        usleep(10000);
    }
}

int daemon_rig_stop(struct daemon_rig *rig, int signal_number)
{
    int status;
    kill(rig->pid, signal_number);
    waitpid(rig->pid, &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

struct cbmbridge *daemon_rig_connect(const struct daemon_rig *rig)
{
    struct cbmbridge *bridge;
    CHECK_THAT(!cbmbridge_connect(&bridge, rig->socket), "%s", cbmbridge_message(bridge));
    return bridge;
}

void daemon_rig_check_alive(const struct daemon_rig *rig)
{
    struct cbmbridge *bridge = daemon_rig_connect(rig);
    struct cbmbridge_status status;
    CHECK_THAT(!cbmbridge_drive_command(bridge, 8, "i0", &status), "%s", cbmbridge_message(bridge));
    CHECK_TEXT(status.text, "00, ok,00,00");
    cbmbridge_close(bridge);
}

FILE *raw_connect(const struct daemon_rig *rig)
{
    struct sockaddr_un address;
    struct error error;
    CHECK_OK(rpc_socket_address(rig->socket, &address, &error), error);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    CHECK(!connect(fd, (struct sockaddr *)&address, sizeof address));
    return fdopen(fd, "r");
}

bool raw_send(FILE *client, const void *bytes, size_t size)
{
    return send(fileno(client), bytes, size, MSG_NOSIGNAL) == (ssize_t)size;
}

void raw_request(FILE *client, int id, const char *method, const char *params)
{
    char *line =
        mem_format("{\"jsonrpc\":\"2.0\",\"id\":%d,\"method\":\"%s\",\"params\":%s}\n", id, method, params);
    CHECK(raw_send(client, line, strlen(line)));
    free(line);
}

json_t *raw_next(FILE *client, const char *method)
{
    char *line = NULL;
    size_t capacity = 0;
    json_t *message = NULL;
    while (!message && getline(&line, &capacity, client) > 0) {
        message = json_loads(line, 0, NULL);
        CHECK_THAT(message, "not JSON: %s", line);
        if (strcmp(json_string_at(message, "method"), method ? method : "") != 0) {
            json_decref(message);
            message = NULL;
        }
    }
    free(line);
    return message;
}

int raw_next_code(FILE *client)
{
    json_t *response = raw_next(client, NULL);
    CHECK_THAT(response, "the daemon hung up");
    int code = (int)json_integer_at(json_object_get(response, "error"), "code");
    json_decref(response);
    return code;
}
