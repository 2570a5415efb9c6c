#include "tests/daemon/transport/control.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/ioctl.h>

#include "lib/bench/bench.h"
#include "tests/daemon/transport/board.h"
#include "tests/daemon/transport/uart.h"

#define CONTROL_NODE "/dev/usb_rig"

/* The order, and then the answer. */
struct message {
    char text[2048];
};

#define CONTROL_TELL _IOWR(0xcb, 2, struct message)

static void report(struct rig *rig, struct message *message)
{
    const struct bench *bench = rig->backend->bench;
    json_t *boards = json_array();
    for (size_t i = 0; i < rig->boards.count; i++)
        json_array_append_new(boards, rig_board_report(rig->boards.items[i]));
    json_t *all = json_pack("{sf si so so?}", "seconds", (double)rig->now_ns / (double)NS_PER_S, "pulls",
                            (int)bench->host.pulls, "boards", boards, "uart",
                            rig->uart ? rig_uart_report(rig->uart) : NULL);
    json_dumpb(all, message->text, sizeof message->text - 1, JSON_COMPACT);
    json_decref(all);
}

static bool plan_fault(struct rig *rig, char **words)
{
    const struct {
        const char *name;
        struct rig_fault *fault;
    } faults[] = {{"unplug-in", &rig->unplug}, {"stall-in", &rig->stall}, {"starve-in", &rig->starve}};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        if (strcmp(words[0], faults[i].name) != 0 || !words[1])
            continue;
        faults[i].fault->at_ns = rig->now_ns + (uint64_t)(strtod(words[1], NULL) * (double)NS_PER_S);
        faults[i].fault->duration_ns = words[2] ? (uint64_t)(strtod(words[2], NULL) * (double)NS_PER_S) : 0;
        return true;
    }
    return false;
}

static bool work_deck(struct rig *rig, const char *word)
{
    static const char *const names[] = {
        [TAPE_PRESS_PLAY] = "press-play",
        [TAPE_PRESS_RECORD] = "press-record",
        [TAPE_PRESS_STOP] = "press-stop",
        [TAPE_REWIND] = "rewind",
    };
    struct tape_operator *hand = rig->backend->ports.deck;
    for (size_t i = 0; i < COUNT_OF(names) && hand; i++) {
        if (strcmp(word, names[i]) == 0) {
            hand->ask(hand, (enum tape_request)i);
            return true;
        }
    }
    return false;
}

static bool obey(struct rig *rig, char **words, struct message *answer)
{
    struct rig_board *adapter = rig->boards.items[0];
    if (strcmp(words[0], "report") == 0)
        report(rig, answer);
    else if (strcmp(words[0], "plug") == 0)
        rig->uart ? rig_uart_plug(rig->uart) : rig_board_plug(adapter);
    else if (strcmp(words[0], "unplug") == 0)
        rig->uart ? rig_uart_unplug(rig->uart) : rig_board_unplug(adapter);
    else if (strcmp(words[0], "reset-fpga") == 0)
        rig_board_run_fpga(adapter, adapter->address != 0);
    else
        return plan_fault(rig, words) || work_deck(rig, words[0]);
    return true;
}

static long answer(void *context, UMockdevIoctlClient *client, unsigned long request)
{
    if (request != CONTROL_TELL)
        return -ENOTTY;
    struct message *message = (void *)rig_argument(client, sizeof *message)->data;
    g_auto(GStrv) words = g_strsplit(message->text, " ", 0);
    *message = (struct message){""};
    return words[0] && obey(context, words, message) ? 0 : -EINVAL;
}

void rig_control_serve(struct rig *rig)
{
    g_autofree char *path = rig_path(rig, CONTROL_NODE);
    g_file_set_contents(path, "", 0, NULL);
    rig_serve(rig, CONTROL_NODE, answer, rig);
}

int rig_control_tell(char **words)
{
    struct message message = {""};
    g_autofree char *order = g_strjoinv(" ", words);
    g_strlcpy(message.text, order, sizeof message.text);
    int fd = open(CONTROL_NODE, O_RDWR | O_CLOEXEC);
    if (fd < 0)
        rig_die("this is not running under a rig");
    if (ioctl(fd, CONTROL_TELL, &message) != 0)
        rig_die("cannot \"%s\"", order);
    if (*message.text)
        puts(message.text);
    return EXIT_SUCCESS;
}
