/*
 * A Datasette on the bench, with a cassette in it and someone at its keys.
 *
 * The tape moves while a key is down and the motor has power; it takes time to come up to speed and coasts
 * on afterwards. The key switch bounces. The cassette begins with a short clear leader that holds nothing.
 * RECORD erases whatever passes the head, whether or not WRITE moves. STOP comes by itself a second after
 * the last thing on the tape, or when recording, at the end of the cassette.
 *
 * The wear is the deck's and the cassette's, so it changes what is played and not what is stored. The one
 * exception is the speed error: as on a real deck, a recording comes back at the speed it was made with.
 */
#pragma once

#include "lib/bench/bench.h"
#include "lib/bench/datasette/reel.h"
#include "lib/bench/datasette/splice.h"
#include "lib/port/tape_port.h"
#include "lib/tape/wear.h"

/* Estimates. The ROM allows a third of a second for the run-up. */
#define DATASETTE_RUN_UP_NS (100 * NS_PER_MS)
#define DATASETTE_RUN_DOWN_NS (200 * NS_PER_MS)
#define DATASETTE_CLEAR_LEADER_NS (200 * NS_PER_MS)
#define DATASETTE_SIDE_NS (NS_PER_S * 60 * 60)

enum datasette_key {
    DATASETTE_STOP,
    DATASETTE_PLAY,
    DATASETTE_RECORD,
};

struct datasette {
    struct bench_device device;
    struct tape_operator hand; /* for ports.deck */
    struct bench *bench;

    struct tape_signal tape; /* up to date after datasette_settle */
    bool recorded_on;        /* set when `tape` changes; whoever saves it clears this */

    /* These may be changed while no key is down. */
    struct tape_wear wear;
    uint64_t side_ns; /* how much the cassette can record */
    struct reel reel;

    enum datasette_key key;
    unsigned bounces_left;
    uint64_t next_bounce_ns;

    struct tape_signal played; /* `tape` with its wear, while PLAY is down */
    size_t next_edge;          /* the one that starts this half-wave of `played` */
    uint64_t next_edge_place_ns, end_place_ns;
    bool read_low;

    struct splice splice;
    uint64_t splice_place_ns; /* where it began */
};

/* Takes over `tape`, which may be empty, and leaves it rewound. */
void datasette_attach(struct datasette *deck, struct bench *bench, struct tape_signal *tape);
void datasette_detach(struct datasette *deck);

/* What `hand` does. Asking for the key that is down changes nothing. Rewinding takes no time. */
void datasette_ask(struct datasette *deck, enum tape_request request);

/* Puts what has been recorded so far into `tape`. */
void datasette_settle(struct datasette *deck);

/* The deck whose `hand` this is. */
struct datasette *datasette_of(struct tape_operator *hand);
