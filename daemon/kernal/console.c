#include "daemon/kernal/console.h"

#include <string.h>

#include "daemon/transport/host_clock.h"
#include "lib/base/petscii.h"
#include "lib/kernal/editor.h"
#include "lib/rpc/kernal.h"

enum {
    SCREEN_BATCH = 4096,
    REST_MS = 20,
    FIRST_KEY_MS = 500, /* for piped input to arrive, so that it does not matter how soon a program asks */

    ASCII_BACKSPACE = 0x08,
    ASCII_ESCAPE = 0x1b,
    ASCII_DELETE = 0x7f,
};

#define SCREEN_INTERVAL_NS (20 * NS_PER_MS)

static struct port_clock *clock_of(const struct job_console *console)
{
    return job_backend(console->job)->ports.clock;
}

void job_console_flush(struct job_console *console)
{
    if (console->screen.size == 0)
        return;
    job_notify(console->job, "kernal.screen", rpc_screen_encode(&console->screen));
    buffer_truncate(&console->screen, 0);
    console->sent_ns = host_clock_ns();
}

/* In real time nothing is held back: a prompt may be followed by a long wait for the user. */
static void print(struct kernal_console *base, uint8_t petscii)
{
    struct job_console *console = CONTAINER_OF(base, struct job_console, console);
    buffer_push(&console->screen, petscii);
    if (!clock_of(console)->is_virtual || console->screen.size >= SCREEN_BATCH ||
        host_clock_ns() - console->sent_ns >= SCREEN_INTERVAL_NS)
        job_console_flush(console);
}

/* Of a terminal's sequences, ESC [ and a last letter, only the arrows and HOME are keys. */
static int key_from_escape(struct job_console *console, uint8_t ascii)
{
    static const char letters[] = "ABCDH";
    static const uint8_t keys[] = {CODE_UP, CODE_DOWN, CODE_RIGHT, CODE_LEFT, CODE_HOME};
    bool goes_on = console->escape_length == 1 ? ascii == '[' || ascii == 'O' : ascii >= ' ' && ascii < '@';
    const char *letter = console->escape_length > 1 ? memchr(letters, ascii, sizeof keys) : NULL;
    console->escape_length = goes_on ? 2 : 0;
    return letter ? keys[letter - letters] : KERNAL_NO_KEY_YET;
}

/* Any line end is RETURN. Characters that no key gives are left out. */
static int key_from_text(struct job_console *console, uint8_t ascii)
{
    bool ends_same_line = ascii == '\n' && console->last_typed == '\r';
    console->last_typed = ascii;
    if (console->escape_length)
        return key_from_escape(console, ascii);
    console->escape_length = ascii == ASCII_ESCAPE;
    if (ascii == '\r' || ascii == '\n')
        return ends_same_line ? KERNAL_NO_KEY_YET : KERNAL_CR;
    if (ascii == ASCII_BACKSPACE || ascii == ASCII_DELETE)
        return CODE_DELETE;
    int petscii = petscii_from_ascii(ascii == '\t' ? ' ' : ascii);
    return petscii < 0 ? KERNAL_NO_KEY_YET : petscii;
}

static int key_from_input(struct job_console *console, bool wait)
{
    int key = KERNAL_NO_KEY_YET;
    for (uint8_t ascii; key == KERNAL_NO_KEY_YET && job_input(console->job, &ascii, 1);)
        key = key_from_text(console, ascii);
    if (key != KERNAL_NO_KEY_YET || !job_input_ended(console->job))
        return key;

    /* A last line needs no line end. */
    bool in_line = console->last_typed && console->last_typed != '\r' && console->last_typed != '\n';
    console->escape_length = 0;
    return wait && in_line ? key_from_text(console, '\n') : KERNAL_NO_KEY;
}

/* A program that polls for a key would race through virtual time, so it is held to the host's. */
static unsigned rest_ms(struct job_console *console, bool wait)
{
    struct port_clock *clock = clock_of(console);
    if (!console->has_waited) {
        console->has_waited = true;
        return FIRST_KEY_MS;
    }
    if (clock->is_virtual && port_now_ns(clock) - console->rested_ns >= REST_MS * NS_PER_MS) {
        console->rested_ns = port_now_ns(clock);
        return REST_MS;
    }
    return wait ? REST_MS : 0;
}

static bool next_key(struct kernal_console *base, bool wait, int *key, struct error *error)
{
    struct job_console *console = CONTAINER_OF(base, struct job_console, console);
    uint8_t typed = 0;
    *key = buffer_take(&console->keys, &typed, 1) ? typed : KERNAL_NO_KEY;
    if (*key != KERNAL_NO_KEY || !console->takes_input)
        return true;

    for (unsigned duration_ms; (*key = key_from_input(console, wait)) == KERNAL_NO_KEY_YET &&
                               (duration_ms = rest_ms(console, wait)) > 0;) {
        job_console_flush(console);
        if (!job_await_input(console->job, duration_ms, error))
            return false;
    }
    return true;
}

void job_console_init(struct job_console *console, struct job *job)
{
    *console = (struct job_console){.console = {.print = print, .key = next_key}, .job = job};
}

void job_console_free(struct job_console *console)
{
    buffer_free(&console->keys);
    buffer_free(&console->screen);
}
