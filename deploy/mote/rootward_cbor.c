/* The three messages, to and from the small part of CBOR (RFC 8949) that they need.
 * SPDX-License-Identifier: MIT
 */
#include "rootward.h"

#include <float.h>
#include <string.h>

#if FLT_RADIX != 2 || FLT_MANT_DIG != 24 || FLT_MAX_EXP != 128
#error "float must be IEEE 754 single precision"
#endif

/* An item's first byte: its type in the top three bits, then a small value or a width. */
enum {
    UNSIGNED = 0x00,
    NEGATIVE = 0x20,
    TEXT = 0x60,
    ARRAY = 0x80,
    MAP = 0xa0,
    OPEN_MAP = 0xbf,
    NOTHING = 0xf6,
    FLOAT32 = 0xfa,
    CLOSE = 0xff,
    TYPE_BITS = 0xe0,
    ONE_BYTE = 24,
    TWO_BYTES = 25,
    FOUR_BYTES = 26,
    EIGHT_BYTES = 27
};

enum { ASSIGNMENT_ITEMS = 5 };

/* Floats are compared by their bits, which needs no floating-point code. Negative numbers and NaN
 * lie above both limits. */
#define BITS_OF_ONE UINT32_C(0x3f800000)
#define BITS_OF_MAX_RATE UINT32_C(0x4e6e6b28) /* 1e9 */

static uint32_t bits_of(float value)
{
    uint32_t bits;

    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static bool is_id(const char *text)
{
    size_t size;

    for (size = 0; text[size]; size++) {
        unsigned char byte = (unsigned char)text[size];
        if (size == RW_ID_MAX || byte < ' ' || byte == 0x7f || byte == '/' || byte == '+' ||
            byte == '#') {
            return false;
        }
    }
    return size > 0;
}

/* ---- Writing. `size` goes on counting past the capacity, so one check at the end will do. ---- */

typedef struct {
    uint8_t *buffer;
    size_t capacity, size;
} writer;

static void put_byte(writer *out, uint32_t byte)
{
    if (out->size < out->capacity) {
        out->buffer[out->size] = (uint8_t)byte;
    }
    out->size++;
}

static void put_wide(writer *out, uint32_t first, uint32_t value, unsigned width)
{
    put_byte(out, first);
    while (width--) {
        put_byte(out, value >> (8 * width));
    }
}

static void put_head(writer *out, uint32_t type, uint32_t value)
{
    if (value < ONE_BYTE) {
        put_byte(out, type | value);
    } else if (value <= UINT8_MAX) {
        put_wide(out, type | ONE_BYTE, value, 1);
    } else if (value <= UINT16_MAX) {
        put_wide(out, type | TWO_BYTES, value, 2);
    } else {
        put_wide(out, type | FOUR_BYTES, value, 4);
    }
}

static void put_text(writer *out, const char *text)
{
    put_head(out, TEXT, (uint32_t)strlen(text));
    while (*text) {
        put_byte(out, (unsigned char)*text++);
    }
}

static void put_field(writer *out, const char *key, uint32_t value)
{
    put_text(out, key);
    put_head(out, UNSIGNED, value);
}

static void put_next_hop(writer *out, const char *next_hop)
{
    if (next_hop) {
        put_text(out, "parent");
        put_text(out, next_hop);
    }
}

/* False for a link that the agent could not use. */
static bool put_link(writer *out, const rw_link *link)
{
    if (!link->neighbour || !is_id(link->neighbour)) {
        return false;
    }
    put_text(out, link->neighbour);
    switch (link->measure) {
    case RW_COUNTS:
        put_head(out, MAP, 2);
        put_field(out, "tx", link->as.counts.tx);
        put_field(out, "ack", link->as.counts.ack);
        return link->as.counts.ack <= link->as.counts.tx;
    case RW_QUALITY:
        put_wide(out, FLOAT32, bits_of(link->as.quality), 4);
        return bits_of(link->as.quality) <= BITS_OF_ONE;
    case RW_ETX:
        put_head(out, MAP, 1);
        put_field(out, "etx", link->as.etx);
        return true;
    case RW_RSSI:
        put_head(out, MAP, 1);
        put_text(out, "rssi");
        if (link->as.rssi < 0) {
            put_head(out, NEGATIVE, (uint32_t)(-1 - link->as.rssi));
        } else {
            put_head(out, UNSIGNED, (uint32_t)link->as.rssi);
        }
        return true;
    case RW_LQI:
        put_head(out, MAP, 1);
        put_field(out, "lqi", link->as.lqi);
        return true;
    }
    return false;
}

void rw_set_battery(rw_mote *mote, float charge)
{
    mote->battery = charge;
    mote->has_battery = bits_of(charge) <= BITS_OF_ONE;
}

size_t rw_write_report(rw_mote *mote, rw_report *report, uint8_t *buffer, size_t capacity)
{
    writer out = {buffer, capacity, 0};
    uint32_t rate = bits_of(report->rate);
    size_t done, skipped = 0;

    if ((report->next_hop && !is_id(report->next_hop)) || rate > BITS_OF_MAX_RATE) {
        return 0;
    }
    put_head(&out, MAP,
             1u + !!report->next_hop + mote->assigned + !!rate + mote->numbered + mote->has_battery);
    put_next_hop(&out, report->next_hop);
    if (mote->assigned) { /* A report without v tells the agent that the assignment is gone. */
        put_field(&out, "v", mote->held.v);
    }
    if (rate) {
        put_text(&out, "rate");
        put_wide(&out, FLOAT32, rate, 4);
    }
    if (mote->numbered) {
        put_field(&out, "seq", mote->seq);
    }
    if (mote->has_battery) {
        put_text(&out, "battery");
        put_wide(&out, FLOAT32, bits_of(mote->battery), 4);
    }
    put_text(&out, "links");
    put_byte(&out, OPEN_MAP);
    for (done = 0; done < report->count; done++) {
        writer longer = out;
        if (!put_link(&longer, &report->links[done])) {
            skipped++;
        } else if (longer.size < capacity) {
            out = longer;
        } else {
            break;
        }
    }
    put_byte(&out, CLOSE);
    if (out.size > capacity || (done < report->count && done == skipped)) {
        return 0;
    }
    if (done) { /* `links` may be NULL in a report of none. */
        report->links += done;
    }
    report->count -= done;
    report->skipped += skipped;
    mote->seq++;
    return out.size;
}

size_t rw_write_ack(const rw_mote *mote, const char *next_hop, uint8_t *buffer, size_t capacity)
{
    writer out = {buffer, capacity, 0};

    if (next_hop && !is_id(next_hop)) {
        return 0;
    }
    put_head(&out, MAP, next_hop ? 2 : 1);
    put_field(&out, "v", mote->held.v);
    put_next_hop(&out, next_hop);
    return out.size <= capacity ? out.size : 0;
}

/* ---- Reading ---- */

typedef struct {
    const uint8_t *at;
    size_t left;
} reader;

static uint8_t take_byte(reader *in)
{
    in->left--;
    return *in->at++;
}

static bool take_head(reader *in, unsigned type, uint32_t *value)
{
    unsigned width;

    if (in->left == 0 || (unsigned)(*in->at & TYPE_BITS) != type) {
        return false;
    }
    *value = take_byte(in) - type;
    if (*value < ONE_BYTE) {
        return true;
    }
    width = 1u << (*value - ONE_BYTE);
    if (*value > EIGHT_BYTES || in->left < width) {
        return false;
    }
    for (*value = 0; width; width--) {
        if (*value >> 24) {
            return false;
        }
        *value = *value << 8 | take_byte(in);
    }
    return true;
}

static bool take_id(reader *in, char *id)
{
    uint32_t size, i;

    if (!take_head(in, TEXT, &size) || size > RW_ID_MAX || size > in->left) {
        return false;
    }
    for (i = 0; i < size; i++) {
        id[i] = (char)take_byte(in);
    }
    id[size] = '\0';
    return is_id(id) && strlen(id) == size;
}

static bool take_optional_id(reader *in, char *id)
{
    if (in->left && *in->at == NOTHING) {
        take_byte(in);
        id[0] = '\0';
        return true;
    }
    return take_id(in, id);
}

bool rw_read_assignment(rw_assignment *out, const uint8_t *payload, size_t size)
{
    reader in = {payload, size};
    uint32_t items;

    /* Items beyond the five are left unread, so that the protocol can grow. */
    return take_head(&in, ARRAY, &items) && items >= ASSIGNMENT_ITEMS &&
           take_head(&in, UNSIGNED, &out->v) && take_id(&in, out->parent) &&
           take_optional_id(&in, out->backup) &&
           take_head(&in, UNSIGNED, &out->hops) && out->hops > 0 &&
           take_head(&in, UNSIGNED, &out->ttl_s) && out->ttl_s > 0 &&
           (in.left > 0) == (items > ASSIGNMENT_ITEMS);
}
