#include "lib/bench/datasette/datasette.h"

#define TRAILER_NS NS_PER_S
#define BOUNCE_NS (300 * NS_PER_US)

enum {
    BOUNCES = 6 /* an even number of changes after the first */
};

/* The reel counts in this deck's time. The tape counts in a perfect deck's, from the end of its leader. */
static uint64_t place_on_tape_ns(const struct datasette *deck)
{
    uint64_t place_ns = reel_place_ns(&deck->reel, deck->bench->now_ns);
    if (place_ns < DATASETTE_CLEAR_LEADER_NS)
        return 0;
    return (uint64_t)((double)(place_ns - DATASETTE_CLEAR_LEADER_NS) * (1 + deck->wear.speed_error));
}

static bool has_next_edge(const struct datasette *deck)
{
    size_t count = deck->played.half_waves_ns.count;
    return count && deck->next_edge <= count;
}

/* Moves past every edge up to a place. Two edges in one place are none. */
static void pass_edges(struct datasette *deck, uint64_t place_ns)
{
    while (has_next_edge(deck) && deck->next_edge_place_ns <= place_ns) {
        deck->read_low = deck->next_edge % 2 == 0;
        if (deck->next_edge < deck->played.half_waves_ns.count)
            deck->next_edge_place_ns += deck->played.half_waves_ns.items[deck->next_edge];
        deck->next_edge++;
    }
}

static uint64_t next_event_place_ns(const struct datasette *deck)
{
    return has_next_edge(deck) ? deck->next_edge_place_ns : deck->end_place_ns;
}

static uint64_t next_event_ns(const struct datasette *deck)
{
    return deck->key == DATASETTE_STOP ? NEVER_NS : reel_arrival_ns(&deck->reel, next_event_place_ns(deck));
}

/* Brings the wires and the next step into line with the deck's state. */
static void show(struct datasette *deck)
{
    bool contact = (deck->key != DATASETTE_STOP) != (deck->bounces_left % 2 == 1);
    uint64_t next_ns = next_event_ns(deck);
    if (deck->bounces_left)
        next_ns = MIN(next_ns, deck->next_bounce_ns);
    deck->device.next_ns = MAX(next_ns, deck->bench->now_ns);
    bench_pull(deck->bench, &deck->device,
               (contact ? LINE_TAPE_SENSE : 0) | (deck->read_low ? LINE_TAPE_READ : 0));
}

static void follow_motor(struct datasette *deck)
{
    bool driven = deck->key != DATASETTE_STOP && !(deck->bench->levels & LINE_TAPE_MOTOR_N);
    if (driven != deck->reel.driven)
        reel_drive(&deck->reel, deck->bench->now_ns, driven);
}

static void record_level(struct datasette *deck)
{
    splice_record(&deck->splice, place_on_tape_ns(deck), deck->bench->levels & LINE_TAPE_WRITE);
}

static void begin_recording(struct datasette *deck)
{
    deck->splice_place_ns = place_on_tape_ns(deck);
    deck->end_place_ns = DATASETTE_CLEAR_LEADER_NS + deck->side_ns;
    splice_begin(&deck->splice, &deck->tape, deck->splice_place_ns);
    record_level(deck);
}

static void end_recording(struct datasette *deck)
{
    uint64_t place_ns = place_on_tape_ns(deck);
    if (place_ns == deck->splice_place_ns) {
        tape_signal_free(&deck->splice.result);
        return;
    }
    splice_end(&deck->splice, &deck->tape, place_ns);
    deck->recorded_on = true;
}

static void begin_playing(struct datasette *deck)
{
    tape_wear_apply(&deck->wear, &deck->tape, &deck->played);
    deck->next_edge = 0;
    deck->next_edge_place_ns = DATASETTE_CLEAR_LEADER_NS;
    deck->end_place_ns = DATASETTE_CLEAR_LEADER_NS + tape_signal_duration_ns(&deck->played) + TRAILER_NS;
    pass_edges(deck, reel_place_ns(&deck->reel, deck->bench->now_ns));
}

static void press(struct datasette *deck, enum datasette_key key)
{
    uint64_t now_ns = deck->bench->now_ns;
    if (key == deck->key)
        return;
    if (deck->key == DATASETTE_RECORD)
        end_recording(deck);
    tape_signal_free(&deck->played);
    deck->played = (struct tape_signal){0};
    reel_park(&deck->reel, now_ns, reel_place_ns(&deck->reel, now_ns));

    if (key == DATASETTE_STOP || deck->key == DATASETTE_STOP) {
        deck->bounces_left = BOUNCES;
        deck->next_bounce_ns = now_ns + BOUNCE_NS;
    }
    deck->key = key;
    if (key == DATASETTE_PLAY)
        begin_playing(deck);
    if (key == DATASETTE_RECORD)
        begin_recording(deck);
    follow_motor(deck);
}

static void run(struct bench_device *device, struct bench *bench)
{
    struct datasette *deck = CONTAINER_OF(device, struct datasette, device);
    if (deck->bounces_left && deck->next_bounce_ns <= bench->now_ns) {
        deck->bounces_left--;
        deck->next_bounce_ns += BOUNCE_NS;
    } else if (has_next_edge(deck)) {
        pass_edges(deck, deck->next_edge_place_ns);
    } else {
        press(deck, DATASETTE_STOP);
    }
    show(deck);
}

static void changed(struct bench_device *device, struct bench *bench)
{
    (void)bench;
    struct datasette *deck = CONTAINER_OF(device, struct datasette, device);
    follow_motor(deck);
    if (deck->key == DATASETTE_RECORD)
        record_level(deck);
    show(deck);
}

void datasette_ask(struct datasette *deck, enum tape_request request)
{
    press(deck, request == TAPE_PRESS_PLAY     ? DATASETTE_PLAY
                : request == TAPE_PRESS_RECORD ? DATASETTE_RECORD
                                               : DATASETTE_STOP);
    if (request == TAPE_REWIND)
        reel_park(&deck->reel, deck->bench->now_ns, 0);
    show(deck);
    bench_schedule(deck->bench, &deck->device, deck->device.next_ns);
}

void datasette_settle(struct datasette *deck)
{
    if (deck->key != DATASETTE_RECORD || place_on_tape_ns(deck) == deck->splice_place_ns)
        return;
    end_recording(deck);
    begin_recording(deck);
}

struct datasette *datasette_of(struct tape_operator *hand)
{
    return CONTAINER_OF(hand, struct datasette, hand);
}

static void ask(struct tape_operator *hand, enum tape_request request)
{
    datasette_ask(datasette_of(hand), request);
}

void datasette_attach(struct datasette *deck, struct bench *bench, struct tape_signal *tape)
{
    *deck = (struct datasette){
        .device = {.run = run,
                   .next_ns = NEVER_NS,
                   .changed = changed,
                   .watched = LINE_TAPE_MOTOR_N | LINE_TAPE_WRITE},
        .hand.ask = ask,
        .bench = bench,
        .tape = *tape,
        .side_ns = DATASETTE_SIDE_NS,
        .reel = {.run_up_ns = DATASETTE_RUN_UP_NS, .run_down_ns = DATASETTE_RUN_DOWN_NS},
    };
    *tape = (struct tape_signal){0};
    bench_attach(bench, &deck->device);
}

void datasette_detach(struct datasette *deck)
{
    bench_detach(deck->bench, &deck->device);
    tape_signal_free(&deck->tape);
    tape_signal_free(&deck->played);
    if (deck->key == DATASETTE_RECORD)
        tape_signal_free(&deck->splice.result);
}
