/* The KERNAL's calls in libcbmbridge and in JSON-RPC, against a real daemon. */
#include <cbmbridge/kernal.h>
#include <signal.h>

#include "tests/daemon/rig.h"
#include "tests/support/suite.h"

#define DONE(call) CHECK_THAT((call) == CBMBRIDGE_OK, "%s: %s", #call, cbmbridge_message(bridge))

static void describe(struct cbmbridge *bridge, uint8_t file, uint8_t secondary, const char *name)
{
    DONE(cbmbridge_kernal_setlfs(bridge, file, 8, secondary));
    DONE(cbmbridge_kernal_setnam(bridge, name, strlen(name)));
}

static void check_files(struct cbmbridge *bridge)
{
    struct cbmbridge_registers out;
    char text[16] = "";
    size_t count;
    uint8_t status;
    describe(bridge, 2, 2, "NOTES,S,W");
    DONE(cbmbridge_kernal_open(bridge, &out));
    CHECK(!out.carry);
    DONE(cbmbridge_kernal_chkout(bridge, 2, NULL));
    DONE(cbmbridge_kernal_chrout(bridge, 'A', NULL));
    DONE(cbmbridge_kernal_write(bridge, "BCDE", 4, &count, &status));
    CHECK(count == 4 && status == 0);
    DONE(cbmbridge_kernal_clrchn(bridge, NULL));
    DONE(cbmbridge_kernal_close(bridge, 2, NULL));

    describe(bridge, 3, 2, "NOTES,S,R");
    DONE(cbmbridge_kernal_open(bridge, NULL));
    DONE(cbmbridge_kernal_chkin(bridge, 3, NULL));
    DONE(cbmbridge_kernal_chrin(bridge, &out));
    CHECK_EQUAL(out.a, 'A');
    DONE(cbmbridge_kernal_getin(bridge, &out));
    CHECK_EQUAL(out.a, 'B');
    DONE(cbmbridge_kernal_read(bridge, text, sizeof text, &count, &status));
    CHECK_TEXT(text, "CDE");
    DONE(cbmbridge_kernal_readst(bridge, &out));
    CHECK(out.a == 0x40 && status == 0x40);
    DONE(cbmbridge_kernal_clall(bridge, NULL));
    DONE(cbmbridge_kernal_chkin(bridge, 3, &out));
    CHECK(out.carry && out.a == 3);
}

static void check_memory(struct cbmbridge *bridge)
{
    struct cbmbridge_registers out;
    uint8_t bytes[4];
    DONE(cbmbridge_kernal_poke(bridge, 0xc000, "\xe8\xe8\x38\x60", 4));
    describe(bridge, 1, 0, "CODE");
    DONE(cbmbridge_kernal_save(bridge, 0xc000, 0xc004, NULL));
    describe(bridge, 1, 0, "CODE");
    DONE(cbmbridge_kernal_verify(bridge, 0x2000, &out));
    CHECK_EQUAL(out.status, 0x50);
    describe(bridge, 1, 0, "CODE");
    DONE(cbmbridge_kernal_load(bridge, 0x2000, &out));
    CHECK(!out.carry && out.x == 0x04 && out.y == 0x20);
    DONE(cbmbridge_kernal_peek(bridge, 0x2000, bytes, sizeof bytes));
    CHECK_BYTES(bytes, "\xe8\xe8\x38\x60", 4);

    out = (struct cbmbridge_registers){.x = 5};
    DONE(cbmbridge_kernal_call(bridge, 0x2000, &out));
    CHECK(out.x == 7 && out.carry);
    CHECK_EQUAL(cbmbridge_kernal_peek(bridge, 0xffff, bytes, 2), CBMBRIDGE_ERROR_INPUT);
}

static void check_bare_bus(struct cbmbridge *bridge)
{
    struct cbmbridge_registers out;
    DONE(cbmbridge_kernal_listen(bridge, 8, NULL));
    DONE(cbmbridge_kernal_second(bridge, 0x6f, NULL));
    DONE(cbmbridge_kernal_ciout(bridge, 'X', NULL));
    DONE(cbmbridge_kernal_unlsn(bridge, NULL));
    DONE(cbmbridge_kernal_wait(bridge, 10));
    DONE(cbmbridge_kernal_talk(bridge, 8, NULL));
    DONE(cbmbridge_kernal_tksa(bridge, 0x6f, NULL));
    DONE(cbmbridge_kernal_acptr(bridge, &out));
    CHECK_EQUAL(out.a, '3');
    DONE(cbmbridge_kernal_untlk(bridge, NULL));
    DONE(cbmbridge_kernal_hold_stop_key(bridge, true));
    DONE(cbmbridge_kernal_stop(bridge, &out));
    CHECK(out.zero);
    DONE(cbmbridge_kernal_drain(bridge));
}

static void check_every_call(const char *backend)
{
    struct daemon_rig rig = daemon_rig_start(backend);
    struct cbmbridge *bridge = daemon_rig_connect(&rig);
    check_files(bridge);
    check_memory(bridge);
    check_bare_bus(bridge);
    cbmbridge_close(bridge);
    CHECK_EQUAL(daemon_rig_stop(&rig, SIGTERM), 0);
}

SYSTEM_TEST(every_call_works_on_emu)
{
    check_every_call("--emu");
}

SYSTEM_TEST(every_call_works_on_sim)
{
    check_every_call("--sim");
}

static void keep_screen(void *context, const uint8_t *petscii, size_t size)
{
    buffer_append(context, petscii, size);
}

static bool drop_spaces_and_mask_digits(void *context, bool after, struct cbmbridge_registers *registers)
{
    *(unsigned *)context += after;
    if (!after && registers->a >= '0' && registers->a <= '9')
        registers->a = '*';
    return registers->a == ' ';
}

static bool add_one_afterwards(void *context, bool after, struct cbmbridge_registers *registers)
{
    (void)context;
    registers->a += after;
    return false;
}

SYSTEM_TEST(a_clients_hooks_can_replace_a_routine_or_change_its_registers)
{
    struct daemon_rig rig = daemon_rig_start("--emu");
    struct cbmbridge *bridge = daemon_rig_connect(&rig);
    struct buffer screen = {0};
    struct cbmbridge_registers out;
    unsigned passed_on = 0;
    cbmbridge_kernal_set_screen(bridge, keep_screen, &screen);
    DONE(cbmbridge_kernal_set_hook(bridge, "chrout", drop_spaces_and_mask_digits, &passed_on));
    DONE(cbmbridge_kernal_set_hook(bridge, "getin", add_one_afterwards, NULL));
    DONE(cbmbridge_kernal_setmsg(bridge, 0x40));
    DONE(cbmbridge_kernal_chkin(bridge, 1, NULL));
    DONE(cbmbridge_kernal_type(bridge, "A", 1));
    DONE(cbmbridge_kernal_getin(bridge, &out));
    CHECK_EQUAL(out.a, 'B');

    DONE(cbmbridge_kernal_set_hook(bridge, "chrout", NULL, NULL));
    DONE(cbmbridge_kernal_chrout(bridge, '7', NULL));
    CHECK_TEXT(buffer_text(&screen), "\rI/OERROR#*7");
    CHECK_EQUAL(passed_on, 11);
    CHECK_EQUAL(cbmbridge_kernal_set_hook(bridge, "acptr", add_one_afterwards, NULL), CBMBRIDGE_ERROR_INPUT);
    buffer_free(&screen);
    cbmbridge_close(bridge);
    CHECK_EQUAL(daemon_rig_stop(&rig, SIGTERM), 0);
}

SYSTEM_TEST(the_bus_is_kept_for_a_listener_and_a_client_that_dies_has_its_file_closed)
{
    struct daemon_rig rig = daemon_rig_start("--emu");
    struct cbmbridge *bridge = daemon_rig_connect(&rig);
    size_t count;
    describe(bridge, 2, 2, "LEFT,S,W");
    DONE(cbmbridge_kernal_open(bridge, NULL));
    DONE(cbmbridge_kernal_chkout(bridge, 2, NULL));
    DONE(cbmbridge_kernal_write(bridge, "OP", 2, &count, NULL));

    /* The other client has a KERNAL of its own, and its OPEN comes only after the first has gone. */
    FILE *other = raw_connect(&rig);
    raw_request(other, 1, "kernal.setlfs", "{\"a\": 2, \"x\": 8, \"y\": 2}");
    raw_request(other, 2, "kernal.setnam", "{\"text\": \"left,s,r\"}");
    raw_request(other, 3, "kernal.open", "{}");
    raw_request(other, 4, "kernal.chkin", "{\"x\": 2}");
    raw_request(other, 5, "kernal.read", "{\"count\": 99}");
    CHECK(raw_next_code(other) == 0 && raw_next_code(other) == 0);
    json_t *waiting = raw_next(other, "message");
    CHECK_CONTAINS(json_string_at(json_object_get(waiting, "params"), "text"), "serial bus");
    DONE(cbmbridge_kernal_write(bridge, "EN", 2, &count, NULL));
    cbmbridge_close(bridge);

    CHECK(raw_next_code(other) == 0 && raw_next_code(other) == 0);
    json_t *response = raw_next(other, NULL);
    CHECK_TEXT(json_string_at(json_object_get(response, "result"), "bytes"), "4f50454e");
    raw_request(other, 6, "kernal.chkin", "{}");
    CHECK_EQUAL(raw_next_code(other), ERROR_INPUT);
    json_decref(waiting);
    json_decref(response);
    fclose(other);
    CHECK_EQUAL(daemon_rig_stop(&rig, SIGTERM), 0);
}
