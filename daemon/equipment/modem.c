/* --modem PEER: the far end of the bench's RS-232 line. */
#include <string.h>
#include <sys/stat.h>

#include "daemon/backend/backend.h"
#include "daemon/serial/modem_relay.h"
#include "lib/base/input.h"
#include "lib/bench/modem/loopback.h"

struct peer {
    bool is_plug;
    struct bench_device plug;
    struct modem_relay relay;
};

static const struct option_spec settings[] = {
    {"modem-baud", "N", "the rate of the peer, unless it is the plug (default 1200)", 0},
    {"modem-format", "FORMAT", "its data bits, parity and stop bits (default 8N1)", 0},
    {"modem-rate-error", "PERCENT", "how much too fast it runs; negative is slow", 0},
    {0},
};

static bool read_settings(const struct options *given, struct modem *modem, struct error *error)
{
    const char *name = options_value(given, "modem-format");
    double baud = RS232_DEFAULT_BAUD;
    return options_real(given, "modem-baud", RS232_MIN_BAUD, RS232_MAX_BAUD, &baud, error) &&
           options_real(given, "modem-rate-error", -MODEM_RATE_ERROR_LIMIT_PERCENT,
                        MODEM_RATE_ERROR_LIMIT_PERCENT, &modem->rate_error_percent, error) &&
           rs232_format_parse(&modem->format, baud, name ? name : RS232_DEFAULT_FORMAT, error);
}

static bool read_script(const char *path, struct modem_script *script, struct error *error)
{
    struct buffer text = {0};
    if (!input_read(path, MODEM_SCRIPT_SIZE_LIMIT, NULL, &text, NULL, error)) {
        error_append(error, "\n--modem takes loopback, echo, a script or a serial port.");
        buffer_free(&text);
        return false;
    }
    bool ok = modem_script_parse(script, text.bytes, text.size, error);
    if (!ok) {
        error_prefix(error, "%s: ", path);
        modem_script_free(script);
    }
    buffer_free(&text);
    return ok;
}

static bool is_device(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISCHR(status.st_mode);
}

static bool attach_modem(struct backend *backend, const char *name, struct modem_relay *relay,
                         struct error *error)
{
    struct modem *modem = &relay->modem;
    modem->echo = strcmp(name, "echo") == 0;
    bool is_relayed = !modem->echo && is_device(name);
    if (!read_settings(backend->settings, modem, error) ||
        (!modem->echo && !is_relayed && !read_script(name, &modem->script, error)))
        return false;
    modem_attach(modem, backend->bench);
    if (!is_relayed || modem_relay_start(relay, name, backend->ports.clock, error))
        return true;
    modem_free(modem);
    return false;
}

static bool modem_open(struct backend *backend, void **state, struct error *error)
{
    const char *name = options_value(backend->options, "modem");
    if (!name)
        return true;
    struct peer *peer = mem_alloc(1, sizeof *peer);
    peer->is_plug = strcmp(name, "loopback") == 0;
    if (peer->is_plug) {
        loopback_attach(&peer->plug, backend->bench);
    } else if (!attach_modem(backend, name, &peer->relay, error)) {
        free(peer);
        return false;
    }
    *state = peer;
    return true;
}

static void modem_explain(void *state, struct error *error)
{
    const struct modem_relay *relay = &((struct peer *)state)->relay;
    if (error->kind != ERROR_TIMEOUT)
        return;
    if (relay->failure.kind != ERROR_NONE)
        error_append(error, "\nThe bench's modem has stopped: %s", relay->failure.text);
    else if (modem_line_number(&relay->modem))
        error_append(error, "\nThe modem's script has got to line %u.", modem_line_number(&relay->modem));
}

static void modem_close(struct backend *backend, void *state)
{
    struct peer *peer = state;
    if (peer->is_plug) {
        bench_detach(backend->bench, &peer->plug);
    } else {
        modem_relay_stop(&peer->relay);
        modem_free(&peer->relay.modem);
    }
    free(peer);
}

const struct equipment modem_equipment = {
    .settings = settings,
    .open = modem_open,
    .explain = modem_explain,
    .close = modem_close,
};
