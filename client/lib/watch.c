#include "client/lib/watch.h"

#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <time.h>

#include "client/lib/rpc.h"
#include "lib/base/memory.h"

enum {
    MS_PER_S = 1000,
    USUAL_PATIENCE_S = 30,
    LONGEST_PATIENCE_S = 86400,
    TICKS_TO_WARN = 5,
    TICKS_TO_GIVE_UP = 30,

    /* A greeting that was read may lie with a busy daemon, or with ssh on the way to a suspended one. */
    TICKS_FOR_GREETING = 4 * TICKS_TO_GIVE_UP,
};

static int64_t now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * MS_PER_S + now.tv_nsec / 1000000;
}

int watch_patience_ms(void)
{
    const char *text = getenv("CBMBRIDGE_PATIENCE");
    char *end = NULL;
    long seconds = text ? strtol(text, &end, 10) : -1;
    if (seconds < 0 || end == text || *end)
        seconds = USUAL_PATIENCE_S;
    return (int)MIN(seconds, LONGEST_PATIENCE_S) * MS_PER_S;
}

struct watch watch_start(void)
{
    struct watch watch = {.tick_ms = watch_patience_ms() / TICKS_TO_GIVE_UP};
    watch_heard(&watch);
    return watch;
}

int watch_timeout_ms(const struct watch *watch)
{
    int64_t left_ms = watch->next_tick_ms - now_ms();
    return watch->tick_ms ? (int)MAX(left_ms, 0) : -1;
}

void watch_heard(struct watch *watch)
{
    watch->silent_ticks = 0;
    watch->next_tick_ms = now_ms() + watch->tick_ms;
}

static bool is_stopped(const struct cbmbridge *bridge)
{
    siginfo_t child = {0};
    return !waitid(P_PID, (id_t)bridge->daemon, &child, WSTOPPED | WNOHANG | WNOWAIT) && child.si_pid;
}

static bool has_read_all(const struct cbmbridge *bridge)
{
    int unread = 0;
    ioctl(bridge->fd, SIOCOUTQ, &unread);
    return !unread && !bridge->unsent.size;
}

/* Without a word from it. A private daemon may be slow to start, and one that knows no ping can only read. */
static bool seems_alive(const struct cbmbridge *bridge)
{
    if (!bridge->info)
        return bridge->daemon && !is_stopped(bridge);
    return !json_flag_at(bridge->info, "ping") && has_read_all(bridge);
}

enum watch_advice watch_check(struct watch *watch, const struct cbmbridge *bridge, struct error *error)
{
    if (watch_timeout_ms(watch) != 0)
        return WATCH_WAIT;
    watch->next_tick_ms = now_ms() + watch->tick_ms;
    watch->silent_ticks = seems_alive(bridge) ? 0 : watch->silent_ticks + 1;
    unsigned limit = !bridge->info && has_read_all(bridge) ? TICKS_FOR_GREETING : TICKS_TO_GIVE_UP;
    double tick_s = (double)watch->tick_ms / MS_PER_S;
    if (watch->silent_ticks >= limit) {
        error_set(error, ERROR_ADAPTER,
                  "the daemon has not answered for %.0f s, so it is suspended or hung.%s\n"
                  "Resume it with `fg` or `kill -CONT`, or start it again. CBMBRIDGE_PATIENCE sets the "
                  "seconds to wait.",
                  watch->silent_ticks * tick_s,
                  bridge->info ? " The request may have been carried out in part." : "");
        return WATCH_GIVE_UP;
    }
    if (watch->silent_ticks == TICKS_TO_WARN) {
        error_set(error, ERROR_ADAPTER, "the daemon does not answer: is it suspended? Waiting %.0f s more.",
                  (limit - TICKS_TO_WARN) * tick_s);
        return WATCH_WARN;
    }
    return bridge->info && watch->silent_ticks <= 1 ? WATCH_ASK : WATCH_WAIT;
}
