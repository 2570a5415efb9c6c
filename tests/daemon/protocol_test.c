/* JSON-RPC as its specification has it, and the daemon's limits. */
#include <signal.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include "daemon/server/server.h"
#include "lib/rpc/protocol.h"
#include "tests/daemon/rig.h"
#include "tests/support/suite.h"

static void send_text(FILE *client, const char *text)
{
    CHECK(raw_send(client, text, strlen(text)));
}

TEST(rubbish_gets_an_error_and_the_connection_goes_on)
{
    static const struct {
        const char *line;
        int code;
    } cases[] = {
        {"GET / HTTP/1.1\r\n", RPC_PARSE_ERROR},
        {"\xff\xfe\x1b[2J\n", RPC_PARSE_ERROR},
        {"\n \r\n42\n", RPC_INVALID_REQUEST},
        {"[]\n", RPC_INVALID_REQUEST},
        {"{\"id\":1,\"method\":\"daemon.info\"}\n", RPC_INVALID_REQUEST},
        {"{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"nonsense\"}\n", RPC_METHOD_NOT_FOUND},
        {"{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"drive.status\",\"params\":[8]}\n", RPC_INVALID_PARAMS},
        {"{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"drive.status\",\"params\":{\"device\":\"8\"}}\n",
         ERROR_INPUT},
        {"{\"jsonrpc\":\"2.0\",\"id\":\"a\",\"method\":\"drive.status\"}\r\n", 0},
    };
    struct daemon_rig rig = daemon_rig_start("--emu");
    FILE *client = raw_connect(&rig);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        send_text(client, cases[i].line);
        CHECK_EQUAL(raw_next_code(client), cases[i].code);
    }
    fclose(client);
    CHECK_EQUAL(daemon_rig_stop(&rig, SIGTERM), 0);
}

TEST(a_batch_is_answered_without_its_notifications_even_after_the_client_stops_writing)
{
    struct daemon_rig rig = daemon_rig_start("--emu");
    FILE *client = raw_connect(&rig);
    send_text(client, "[{\"jsonrpc\":\"2.0\",\"method\":\"drive.status\"},"
                      "{\"jsonrpc\":\"2.0\",\"id\":7,\"method\":\"drive.status\"}]");
    shutdown(fileno(client), SHUT_WR);
    json_t *responses = raw_next(client, NULL), *only = json_array_get(responses, 0);
    CHECK_EQUAL(json_array_size(responses), 1);
    CHECK_EQUAL(json_integer_at(only, "id"), 7);
    CHECK_TEXT(json_string_at(json_object_get(only, "result"), "status"), "00, ok,00,00");
    CHECK(!raw_next(client, NULL));
    json_decref(responses);
    fclose(client);
    CHECK_EQUAL(daemon_rig_stop(&rig, SIGTERM), 0);
}

TEST(requests_sent_ahead_are_answered_in_order)
{
    struct daemon_rig rig = daemon_rig_start("--emu");
    FILE *client = raw_connect(&rig);
    enum {
        COUNT = 200
    };
    for (int id = 0; id < COUNT; id++)
        raw_request(client, id, "bus.time", "{}");
    for (int id = 0; id < COUNT; id++) {
        json_t *response = raw_next(client, NULL);
        CHECK(json_object_get(response, "result") && json_integer_at(response, "id") == id);
        json_decref(response);
    }
    fclose(client);
    CHECK_EQUAL(daemon_rig_stop(&rig, SIGTERM), 0);
}

TEST(a_message_over_the_limit_ends_only_its_own_connection)
{
    struct daemon_rig rig = daemon_rig_start("--emu");
    FILE *client = raw_connect(&rig);
    char *endless = memset(mem_alloc(RPC_MESSAGE_LIMIT + 1, 1), '[', RPC_MESSAGE_LIMIT + 1);
    CHECK(raw_send(client, endless, RPC_MESSAGE_LIMIT + 1));
    CHECK_EQUAL(raw_next_code(client), RPC_INVALID_REQUEST);
    CHECK(!raw_next(client, NULL));
    free(endless);
    fclose(client);
    daemon_rig_check_alive(&rig);
    CHECK_EQUAL(daemon_rig_stop(&rig, SIGTERM), 0);
}

TEST(one_client_too_many_is_told_so)
{
    struct daemon_rig rig = daemon_rig_start("--emu");
    struct cbmbridge *clients[SERVER_CLIENT_LIMIT + 1];
    size_t count = 0;
    /* The rig's own first client may still be leaving, so a refusal may come one early. */
    while (!cbmbridge_connect(&clients[count++], rig.socket))
        CHECK(count <= SERVER_CLIENT_LIMIT);
    CHECK(count >= SERVER_CLIENT_LIMIT);
    CHECK_CONTAINS(cbmbridge_message(clients[count - 1]), "128 clients");
    while (count)
        cbmbridge_close(clients[--count]);
    CHECK_EQUAL(daemon_rig_stop(&rig, SIGTERM), 0);
}

TEST(only_its_user_can_open_the_socket)
{
    umask(0);
    struct daemon_rig rig = daemon_rig_start("--emu");
    struct stat facts;
    CHECK(!stat(rig.socket, &facts));
    CHECK_EQUAL(facts.st_mode & 0777, 0600);
    CHECK_EQUAL(daemon_rig_stop(&rig, SIGTERM), 0);
    CHECK(stat(rig.socket, &facts));
}

static long peak_mib(pid_t pid)
{
    char *path = mem_format("/proc/%d/status", (int)pid);
    struct buffer status = read_file(path);
    const char *line = strstr(buffer_text(&status), "VmHWM:");
    CHECK(line);
    long kib = strtol(line + strlen("VmHWM:"), NULL, 10);
    buffer_free(&status);
    free(path);
    return kib >> 10;
}

static void send_list(FILE *client, const char *start, const char *item, size_t count, const char *end)
{
    struct buffer line = {0};
    buffer_printf(&line, "%s%s", start, item);
    while (--count) {
        buffer_push(&line, ',');
        buffer_append(&line, item, strlen(item));
    }
    buffer_printf(&line, "%s\n", end);
    CHECK(raw_send(client, line.bytes, line.size));
    buffer_free(&line);
}

TEST(a_message_of_millions_of_values_is_refused_before_it_is_parsed)
{
    struct daemon_rig rig = daemon_rig_start("--emu");
    FILE *client = raw_connect(&rig);
    send_list(client, "[\"\\\"\",", "{}", RPC_MESSAGE_LIMIT / 3 - 10, "]");
    CHECK_EQUAL(raw_next_code(client), RPC_INVALID_REQUEST);
    CHECK(peak_mib(rig.pid) < 200);
    send_list(client, "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"bus.time\",\"note\":\"\\\"", "{}",
              RPC_MESSAGE_LIMIT / 3 - 30, "\"}");
    CHECK_EQUAL(raw_next_code(client), 0);
    fclose(client);
    CHECK_EQUAL(daemon_rig_stop(&rig, SIGTERM), 0);
}

TEST(the_longest_batch_of_the_longest_requests_is_answered)
{
    struct daemon_rig rig = daemon_rig_start("--emu");
    FILE *client = raw_connect(&rig);
    struct buffer request = {0};
    buffer_printf(&request,
                  "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"bus.time\",\"params\":{\"tracks\":[1");
    for (int track = 2; track <= 84; track++)
        buffer_printf(&request, ",%d", track);
    buffer_printf(&request, "]}}");
    send_list(client, "[", buffer_text(&request), 1000, "]");
    json_t *responses = raw_next(client, NULL);
    CHECK(json_object_get(json_array_get(responses, 999), "result"));
    json_decref(responses);
    buffer_free(&request);
    fclose(client);
    CHECK_EQUAL(daemon_rig_stop(&rig, SIGTERM), 0);
}

SYSTEM_TEST(a_batch_stops_once_its_answers_are_too_large)
{
    struct daemon_rig rig = daemon_rig_start("--emu");
    FILE *client = raw_connect(&rig);
    send_list(client, "[",
              "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"kernal.peek\",\"params\":{\"address\":0,\"count\":"
              "65535}}",
              1000, "]");
    json_t *responses = raw_next(client, NULL);
    CHECK(json_object_get(json_array_get(responses, 500), "result"));
    CHECK_EQUAL(json_integer_at(json_object_get(json_array_get(responses, 520), "error"), "code"),
                ERROR_INPUT);
    json_decref(responses);
    fclose(client);
    CHECK_EQUAL(daemon_rig_stop(&rig, SIGTERM), 0);
}
