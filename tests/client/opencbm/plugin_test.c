/* The plugin as OpenCBM loads it, through dlopen, against a daemon of the test's own. It needs no OpenCBM. */
#include <cbmbridge/iec.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/opencbm/plugin.h"
#include "tests/client/opencbm/test_daemon.h"
#include "tests/support/suite.h"

#define CALL(name, ...) (((__typeof__(&opencbm_plugin_##name))entry_point(#name))(__VA_ARGS__))

enum {
    DRIVE = 8,
    STATUS = 15,
    CODE_ADDRESS = 0x500,
    PIECE = 32
};

static void *find_entry_point(const char *name)
{
    void *plugin = dlopen(CBMBRIDGE_BUILD_DIR "/lib/libopencbm-cbmbridge.so", RTLD_NOW);
    CHECK_THAT(plugin, "%s", dlerror());
    char symbol[64];
    snprintf(symbol, sizeof symbol, "opencbm_plugin_%s", name);
    return dlsym(plugin, symbol);
}

static void *entry_point(const char *name)
{
    void *address = find_entry_point(name);
    CHECK_THAT(address, "the plugin lacks %s", name);
    return address;
}

static struct test_daemon start_daemon(const char *backend)
{
    return test_daemon_start(backend, disk_image_blank(IMAGE_D64), NULL);
}

static intptr_t open_driver(const struct test_daemon *daemon)
{
    intptr_t handle;
    CHECK_EQUAL(CALL(driver_open, &handle, daemon->socket), 0);
    return handle;
}

static void write_to(intptr_t handle, uint8_t channel, const void *bytes, size_t size)
{
    CHECK_EQUAL(CALL(listen, handle, DRIVE, channel), 0);
    CHECK_EQUAL(CALL(raw_write, handle, bytes, size), size);
    CHECK_EQUAL(CALL(unlisten, handle), 0);
}

static void open_file(intptr_t handle, const char *name)
{
    CHECK_EQUAL(CALL(open, handle, DRIVE, 2), 0);
    CHECK_EQUAL(CALL(raw_write, handle, name, strlen(name)), strlen(name));
    CHECK_EQUAL(CALL(unlisten, handle), 0);
}

static void check_read(intptr_t handle, uint8_t channel, const char *expected)
{
    char text[64] = "";
    CHECK_EQUAL(CALL(talk, handle, DRIVE, channel), 0);
    CHECK_EQUAL(CALL(raw_read, handle, text, sizeof text - 1), strlen(expected));
    CHECK_TEXT(text, expected);
    CHECK_EQUAL(CALL(get_eoi, handle), 1);
    CHECK_EQUAL(CALL(raw_read, handle, text, 1), 0);
    CHECK_EQUAL(CALL(clear_eoi, handle), 0);
    CHECK_EQUAL(CALL(get_eoi, handle), 0);
    CHECK_EQUAL(CALL(untalk, handle), 0);
}

SYSTEM_TEST(files_and_status_go_through_and_an_absent_drive_is_refused)
{
    struct test_daemon daemon = start_daemon("--sim");
    intptr_t handle = open_driver(&daemon);
    CHECK_TEXT(CALL(get_driver_name, NULL), "cbmbridge");
    CHECK(!find_entry_point("pp_read") && !find_entry_point("parallel_burst_read"));
    CALL(lock, handle);
    open_file(handle, "NOTE,S,W");
    write_to(handle, 2, "HELLO", 5);
    CHECK_EQUAL(CALL(close, handle, DRIVE, 2), 0);
    CALL(unlock, handle);
    open_file(handle, "NOTE");
    check_read(handle, 2, "HELLO");
    CHECK(CALL(listen, handle, 9, STATUS) != 0);
    CHECK(CALL(talk, handle, 9, STATUS) != 0);
    CHECK_EQUAL(CALL(reset, handle), 0);
    check_read(handle, STATUS, "73,CBM DOS V2.6 1541,00,00\r");
    CALL(driver_close, handle);
    test_daemon_stop(&daemon);
}

SYSTEM_TEST(a_talker_and_the_lines_stay_as_a_process_left_them)
{
    struct test_daemon daemon = start_daemon("--sim");
    intptr_t handle = open_driver(&daemon);
    CHECK_EQUAL(CALL(talk, handle, DRIVE, STATUS), 0);
    CALL(driver_close, handle);

    char text[4] = "";
    handle = open_driver(&daemon);
    CHECK_EQUAL(CALL(raw_read, handle, text, 3), 3);
    CHECK_TEXT(text, "73,");
    CHECK_EQUAL(CALL(untalk, handle), 0);
    CHECK_EQUAL(CALL(iec_poll, handle), 0);
    CALL(iec_set, handle, OPENCBM_ATN | OPENCBM_CLOCK);
    CALL(driver_close, handle);

    handle = open_driver(&daemon);
    CHECK_EQUAL(CALL(iec_wait, handle, OPENCBM_DATA, 1), OPENCBM_ATN | OPENCBM_CLOCK | OPENCBM_DATA);
    CALL(iec_setrelease, handle, OPENCBM_DATA, OPENCBM_ATN | OPENCBM_CLOCK);
    CHECK_EQUAL(CALL(iec_poll, handle), OPENCBM_DATA);
    CALL(driver_close, handle);
    test_daemon_stop(&daemon);
}

/* Runs `work` in a process that then dies with its driver open. */
static void die_after(const struct test_daemon *daemon, void (*work)(intptr_t handle))
{
    pid_t child = fork();
    if (child == 0) {
        work(open_driver(daemon));
        raise(SIGKILL);
    }
    int status;
    waitpid(child, &status, 0);
    CHECK(WIFSIGNALED(status));
}

static void begin_a_file(intptr_t handle)
{
    open_file(handle, "HALF,S,W");
    CALL(listen, handle, DRIVE, 2);
    CALL(raw_write, handle, "KEPT", 4);
}

SYSTEM_TEST(a_client_that_dies_gets_its_file_closed_and_the_bus_released)
{
    struct test_daemon daemon = start_daemon("--sim");
    die_after(&daemon, begin_a_file);
    intptr_t handle = open_driver(&daemon);
    CHECK_EQUAL(CALL(iec_poll, handle), 0);
    open_file(handle, "HALF");
    check_read(handle, 2, "KEPT");
    CALL(driver_close, handle);
    test_daemon_stop(&daemon);
}

static void start_echo(intptr_t handle, const char *options)
{
    const char *object = scratch_path("echo.o"), *binary = scratch_path("echo.bin");
    char *command = mem_format("ca65 %s -o '%s' '" CBMBRIDGE_SOURCE_DIR
                               "/tests/client/opencbm/echo.s' && ld65 -t none -o '%s' '%s'",
                               options, object, binary, object);
    CHECK_EQUAL(system(command), 0);
    free(command);
    struct buffer code = read_file(binary);
    for (unsigned address = CODE_ADDRESS; code.size; address += PIECE) {
        uint8_t line[6 + PIECE] = {'M', '-', 'W', (uint8_t)address, (uint8_t)(address >> 8), PIECE};
        buffer_take(&code, line + 6, PIECE);
        write_to(handle, STATUS, line, sizeof line);
    }
    buffer_free(&code);
    write_to(handle, STATUS, "M-E\x00\x05", 5);
}

static void check_echo(intptr_t handle, const char *write_name, const char *read_name)
{
    uint8_t sent[256], received[256];
    for (unsigned i = 0; i < sizeof sent; i++)
        sent[i] = (uint8_t)i;
    CHECK_EQUAL(((__typeof__(&opencbm_plugin_s1_write_n))entry_point(write_name))(handle, sent, sizeof sent),
                256);
    CHECK_EQUAL(((__typeof__(&opencbm_plugin_s1_read_n))entry_point(read_name))(handle, received, 256), 256);
    for (unsigned i = 0; i < sizeof sent; i++)
        CHECK_EQUAL(received[i], 255 - i);
}

SYSTEM_TEST(s1_and_s2_carry_every_byte_both_ways)
{
    struct test_daemon daemon = start_daemon("--sim");
    intptr_t handle = open_driver(&daemon);
    start_echo(handle, "");
    CALL(iec_wait, handle, OPENCBM_DATA, 1);
    check_echo(handle, "s1_write_n", "s1_read_n");

    start_echo(handle, "-D S2");
    CALL(iec_release, handle, OPENCBM_CLOCK);
    CALL(iec_wait, handle, OPENCBM_CLOCK, 1);
    CALL(iec_set, handle, OPENCBM_ATN);
    check_echo(handle, "s2_write_n", "s2_read_n");
    CALL(driver_close, handle);
    test_daemon_stop(&daemon);
}

static void begin_a_transfer(intptr_t handle)
{
    start_echo(handle, "");
    CALL(s1_write_n, handle, (const uint8_t *)"AB", 2);
}

SYSTEM_TEST(a_client_that_dies_in_a_transfer_gets_the_drive_reset)
{
    struct test_daemon daemon = start_daemon("--sim");
    die_after(&daemon, begin_a_transfer);
    intptr_t handle = open_driver(&daemon);
    check_read(handle, STATUS, "73,CBM DOS V2.6 1541,00,00\r");
    CALL(driver_close, handle);
    test_daemon_stop(&daemon);
}

SYSTEM_TEST(what_cannot_be_done_fails_so_that_the_tools_notice)
{
    intptr_t handle;
    CHECK(CALL(driver_open, &handle, scratch_path("nobody.sock")) != 0);

    struct test_daemon daemon = start_daemon("--emu");
    uint8_t status = 0;
    handle = open_driver(&daemon);
    check_read(handle, STATUS, "73,CBM DOS V2.6 1541,00,00\r");
    CHECK_EQUAL(CALL(s1_read_n, handle, &status, 1), -1);
    CHECK_EQUAL(status, 0xff);
    test_daemon_stop(&daemon);
    CHECK(CALL(talk, handle, DRIVE, STATUS) != 0);
    int lines = CALL(iec_poll, handle);
    CHECK((lines ^ CALL(iec_poll, handle)) & OPENCBM_DATA);
    CALL(driver_close, handle);
}

SYSTEM_TEST(the_library_refuses_bad_arguments_and_ends_a_wait)
{
    struct test_daemon daemon = start_daemon("--sim");
    struct cbmbridge *bridge;
    uint8_t byte;
    CHECK_EQUAL(cbmbridge_connect(&bridge, daemon.socket), CBMBRIDGE_OK);
    CHECK_EQUAL(cbmbridge_iec_listen(bridge, 31, 0), CBMBRIDGE_ERROR_INPUT);
    CHECK_EQUAL(cbmbridge_iec_talk(bridge, DRIVE, 16), CBMBRIDGE_ERROR_INPUT);
    CHECK_EQUAL(cbmbridge_iec_lines(bridge, CBMBRIDGE_CLK, CBMBRIDGE_CLK, NULL), CBMBRIDGE_ERROR_INPUT);
    CHECK_EQUAL(cbmbridge_iec_wait(bridge, CBMBRIDGE_CLK | CBMBRIDGE_ATN, 1, 10, NULL),
                CBMBRIDGE_ERROR_INPUT);
    CHECK_EQUAL(cbmbridge_iec_receive_block(bridge, 3, &byte, 1), CBMBRIDGE_ERROR_INPUT);
    CHECK_EQUAL(cbmbridge_iec_wait(bridge, CBMBRIDGE_DATA, 1, 10, NULL), CBMBRIDGE_ERROR_TIMEOUT);
    CHECK_CONTAINS(cbmbridge_message(bridge), "DATA was not pulled within 0.01 s");
    CHECK_EQUAL(cbmbridge_iec_talk(bridge, 9, STATUS), CBMBRIDGE_ERROR_DEVICE);
    CHECK_CONTAINS(cbmbridge_message(bridge), "device 9 did not answer");
    cbmbridge_close(bridge);
    test_daemon_stop(&daemon);
}

/* Collects what the plugin prints, until check_printed. */
static int divert_messages(void)
{
    int saved = dup(STDERR_FILENO), file = creat(scratch_path("messages"), 0600);
    dup2(file, STDERR_FILENO);
    close(file);
    return saved;
}

static void check_printed(int saved, const char *first, const char *second)
{
    dup2(saved, STDERR_FILENO);
    close(saved);
    struct buffer messages = read_file(scratch_path("messages"));
    CHECK_CONTAINS(buffer_text(&messages), first);
    CHECK_CONTAINS(strstr(buffer_text(&messages), first), second);
    buffer_free(&messages);
}

SYSTEM_TEST(a_suspended_daemon_is_reported_at_the_start_and_in_a_call)
{
    static const uint8_t much[1 << 20];
    struct test_daemon daemon = start_daemon("--emu");
    intptr_t handle = open_driver(&daemon), other;
    setenv("CBMBRIDGE_PATIENCE", "1", true);
    kill(daemon.pid, SIGSTOP);
    waitpid(daemon.pid, NULL, WUNTRACED);

    int saved = divert_messages(), opened = CALL(driver_open, &other, daemon.socket);
    check_printed(saved, "is it suspended?", "has not answered for 1 s");
    saved = divert_messages();
    int written = CALL(raw_write, handle, much, sizeof much);
    check_printed(saved, "is it suspended?", "has not answered for 1 s");

    unsetenv("CBMBRIDGE_PATIENCE");
    kill(daemon.pid, SIGCONT);
    CHECK(opened == -1 && written == -1);
    CALL(driver_close, handle);
    test_daemon_stop(&daemon);
}

SYSTEM_TEST(after_a_wait_has_run_out_calls_fail_until_a_reset)
{
    struct test_daemon daemon = start_daemon("--emu");
    intptr_t handle = open_driver(&daemon);
    int saved = divert_messages();
    CALL(iec_wait, handle, OPENCBM_DATA, 1);
    check_printed(saved, "within 300 s", "cbmctrl reset");
    CHECK(CALL(talk, handle, DRIVE, STATUS) != 0);
    CHECK_EQUAL(errno, ETIMEDOUT);
    CHECK_EQUAL(CALL(reset, handle), 0);
    check_read(handle, STATUS, "73,CBM DOS V2.6 1541,00,00\r");
    CALL(driver_close, handle);
    test_daemon_stop(&daemon);
}
