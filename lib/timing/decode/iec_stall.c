#include "lib/timing/decode/iec_stall.h"

#define STALL_NS NS_PER_S

/* A drive holds the bus through its self-test, for up to 1.2 s on a 1541. */
#define SELF_TEST_NS (3 * NS_PER_S)

/* A device that took CLK early keeps it for Tda at least, so a rise before then is the controller's. */
#define SOONEST_OFFER_NS (80 * NS_PER_US)

static const struct wait atn_answer = {"to answer ATN", false, STALL_NS};
static const struct wait turn_release = {"to release CLK at the turn-around", false, STALL_NS};
static const struct wait turn = {"to take CLK at the turn-around", true, IEC_TURNAROUND_LIMIT_NS};
static const struct wait offer = {"to release CLK and offer a byte", true, IEC_DEFAULT_HOLD_OFF_NS};
static const struct wait readiness = {"to release DATA and take a byte", false, IEC_DEFAULT_HOLD_OFF_NS};
static const struct wait eoi_response = {"to answer EOI", false, STALL_NS};
static const struct wait eoi_end = {"to release DATA after its answer to EOI", false, STALL_NS};
static const struct wait first_bit = {"to begin the byte that it offered", true, STALL_NS};
static const struct wait next_bit = {"to move CLK in the middle of a byte", true, STALL_NS};
static const struct wait acceptance = {"to acknowledge a byte", false, STALL_NS};
static const struct wait idle_data = {"to release DATA on an idle bus", false, STALL_NS};
static const struct wait idle_clk = {"to release CLK on an idle bus", false, STALL_NS};
static const struct wait self_test = {"to release DATA after a reset", false, SELF_TEST_NS};

static const struct wait *wait_when_idle(const struct iec_decoder *decoder, uint32_t moved)
{
    if (!decoder->receiver.data)
        return decoder->is_starting ? &self_test : &idle_data;

    /* An xum1541 keeps CLK after its last command. A C64 pulls it at power-on, until it next uses the bus. */
    bool is_computers =
        decoder->receiver.clk_ns <= decoder->understood.latest_ns || decoder->is_starting || moved & LINE_ATN;
    return decoder->receiver.clk || is_computers ? NULL : &idle_clk;
}

/* A device that takes CLK early hides the turn-around, and only what comes next tells that from a stall. */
static const struct wait *wait_at_turn(const struct iec_decoder *decoder, uint32_t moved)
{
    const struct iec_receiver *receiver = &decoder->receiver;
    const struct iec_prelude *prelude = &decoder->prelude;
    if (receiver->phase > IEC_PHASE_READY)
        return receiver->clk ? &readiness : &offer;
    if (!receiver->clk)
        return moved == LINE_CLK ? &offer : &turn_release;
    bool may_be_offer = prelude->released_ns > prelude->turn_ns + SOONEST_OFFER_NS;
    if (!receiver->data)
        return may_be_offer && moved == LINE_DATA ? &readiness : &turn;
    bool has_given_up = prelude->free_ns == prelude->turn_ns || prelude->pulled_ns != NEVER_NS ||
                        prelude->free_ns - prelude->turn_ns >= IEC_TURNAROUND_LIMIT_NS;
    return has_given_up ? NULL : &turn;
}

/* Two sides that let go of the bus, after the last byte or an error, look like a handshake. */
static const struct wait *wait_for_first_bit(const struct iec_decoder *decoder)
{
    const struct iec_receiver *receiver = &decoder->receiver;
    const struct iec_frame *frame = &receiver->frame;
    if (decoder->has_ended || frame->offered_ns > frame->ready_ns)
        return NULL;
    if (receiver->phase == IEC_PHASE_SETUP)
        return &next_bit;
    if (frame->eoi_ns == NEVER_NS)
        return &eoi_response;
    if (!receiver->data)
        return &eoi_end;

    /* That is how a drive says that it has nothing to send, and the computer does not wait. */
    return iec_decoder_talker(decoder) == ROLE_CONTROLLER ? &first_bit : NULL;
}

static const struct wait *wait_in_frame(const struct iec_decoder *decoder)
{
    const struct iec_receiver *receiver = &decoder->receiver;
    const struct iec_frame *frame = &receiver->frame;
    if (!receiver->is_sure || frame->is_restless)
        return NULL;
    if (receiver->phase == IEC_PHASE_SENT)
        return receiver->data ? &acceptance : frame->eoi_ns == NEVER_NS ? &offer : NULL;
    return frame->bits || receiver->phase == IEC_PHASE_VALID ? &next_bit : wait_for_first_bit(decoder);
}

static const struct wait *wait_between_bytes(const struct iec_decoder *decoder)
{
    const struct iec_receiver *receiver = &decoder->receiver;
    if (receiver->clk)
        return receiver->data || (decoder->has_ended && decoder->has_talker) ? NULL : &readiness;
    return decoder->has_ended || receiver->phase == IEC_PHASE_HUNTING ? NULL : &offer;
}

static bool is_at_turn(const struct iec_decoder *decoder)
{
    const struct iec_receiver *receiver = &decoder->receiver;
    return decoder->prelude.turn_ns != NEVER_NS && decoder->prelude.taken_ns == NEVER_NS &&
           (receiver->phase <= IEC_PHASE_READY || (!receiver->frame.bits && !receiver->data));
}

/* Notes a line that is held by a protocol that we do not know, so that the stretch counts as unchecked. */
static const struct wait *wait_in_other_protocol(struct iec_decoder *decoder, uint64_t rest_ns)
{
    decoder->hides_wait |= rest_ns > STALL_NS && !(decoder->receiver.clk && decoder->receiver.data);
    return NULL;
}

static const struct wait *wait_now(struct iec_decoder *decoder, uint64_t rest_ns, uint32_t moved)
{
    enum iec_phase phase = decoder->receiver.phase;
    bool is_under_atn = !(decoder->levels & LINE_ATN);
    if (is_at_turn(decoder) && (phase >= IEC_PHASE_READY || !iec_decoder_is_lost(decoder)))
        return wait_at_turn(decoder, moved);
    if (decoder->awaits_answer && !iec_decoder_is_lost(decoder))
        return &atn_answer;
    if (phase >= IEC_PHASE_READY)
        return wait_in_frame(decoder);
    if (iec_decoder_is_lost(decoder) || (decoder->expects_other && !is_under_atn))
        return wait_in_other_protocol(decoder, rest_ns);
    return phase == IEC_PHASE_OFF ? wait_when_idle(decoder, moved) : wait_between_bytes(decoder);
}

void iec_stall_judge(struct iec_decoder *decoder, uint64_t end_ns, uint32_t moved)
{
    uint64_t rest_ns = end_ns - decoder->now.latest_ns;
    const struct wait *wait = decoder->reset_ns == NEVER_NS ? wait_now(decoder, rest_ns, moved) : NULL;
    if (!wait)
        return;
    enum role talker = iec_decoder_talker(decoder),
              awaited = wait->is_for_talker ? talker : iec_listener_of(talker);
    const struct place place = {decoder->now.latest_ns, end_ns, NULL, NO_BIT};
    if (rest_ns > wait->limit_ns)
        observe_wait(decoder->observations, RULE_STALL, awaited, wait, &place);
    else if (!moved && rest_ns > STALL_NS)
        observe_wait(decoder->observations, RULE_UNFINISHED_WAIT, awaited, wait, &place);
}
