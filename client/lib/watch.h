/*
 * Tells a daemon that is suspended or hung from one that only has nothing to say. A job may be silent for an
 * hour, but the daemon's event loop runs beside it, so that is what is asked for a sign of life.
 */
#pragma once

#include <stdint.h>

#include "lib/base/error.h"

struct cbmbridge;

/* One for each call. Silence is counted in ticks, so time in which this process was stopped is left out. */
struct watch {
    int tick_ms; /* 0 if it waits for ever */
    int64_t next_tick_ms;
    unsigned silent_ticks;
};

enum watch_advice {
    WATCH_WAIT,
    WATCH_ASK,     /* call for a sign of life */
    WATCH_WARN,    /* `error` has a sentence for the user */
    WATCH_GIVE_UP, /* `error` says why */
};

struct watch watch_start(void);

/* The longest that the caller may sleep before watch_check, as poll takes it. */
int watch_timeout_ms(const struct watch *watch);
void watch_heard(struct watch *watch);
enum watch_advice watch_check(struct watch *watch, const struct cbmbridge *bridge, struct error *error);

/* How long a daemon may give no sign of life; 0 for ever. */
int watch_patience_ms(void);
