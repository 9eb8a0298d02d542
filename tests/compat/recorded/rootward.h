/* The mote's side of Rootward's protocol: C99, no heap, no clock, no I/O, no global state.
 *
 * The firmware owns the radio, MQTT, flash and time. docs/mote-library.md shows how they fit.
 * SPDX-License-Identifier: MIT
 */
#ifndef ROOTWARD_H
#define ROOTWARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The longest id, in bytes. Lower it to save RAM, with the same value in every file. */
#ifndef RW_ID_MAX
#define RW_ID_MAX 64
#endif
#if RW_ID_MAX < 1 || RW_ID_MAX > 64
#error "RW_ID_MAX must be from 1 to 64"
#endif

/* A buffer of this size holds any acknowledgement. */
#define RW_ACK_MAX (RW_ID_MAX + 17)
/* A buffer of this size holds any report of one link. */
#define RW_REPORT_MIN (2 * RW_ID_MAX + 64)

typedef struct {
    uint32_t v;
    uint32_t hops;
    uint32_t ttl_s;
    char parent[RW_ID_MAX + 1];
    char backup[RW_ID_MAX + 1]; /* Empty if there is none. */
} rw_assignment;

/* Read it freely, but change it only through the functions below. */
typedef struct {
    rw_assignment held; /* held.v is always valid; the rest only while `assigned`. */
    uint32_t lease_start_s;
    uint32_t seq;
    bool assigned;
    bool on_backup;
    bool numbered;
} rw_mote;

/* ---- The route: version, lease and backup ---- */

/* What the firmware must do after rw_receive(), in this order. */
enum {
    RW_SAVE = 1,    /* Write held.v to flash. */
    RW_REROUTE = 2, /* rw_next_hop() has changed. */
    RW_ACK = 4,     /* Publish rw_write_ack() on ack/<mote>. */
    RW_INVALID = 8  /* Nothing: the payload was not an assignment, and was ignored. */
};

/* At boot. `saved_v` is the version last saved, or 0 on a new mote. */
void rw_init(rw_mote *mote, uint32_t saved_v);

/* Optional: number the reports, so that the agent drops repeats. Give a new random value at each
 * boot; counting from a fixed one would look like a replay. */
void rw_number_reports(rw_mote *mote, uint32_t random);

/* Take a message from assign/<mote>, empty or not. `now_s` is any count of seconds that never steps
 * back; it may wrap at 2^32. Returns RW_ flags. */
unsigned rw_receive(rw_mote *mote, const uint8_t *payload, size_t size, uint32_t now_s);

/* Call it now and then, and before each report. True when the lease has just ended. */
bool rw_tick(rw_mote *mote, uint32_t now_s);

/* Move to the backup, if there is one, or back to the parent. True if rw_next_hop() changed. */
bool rw_use_backup(rw_mote *mote, bool wanted);

/* Where to send data. NULL without an assignment: the stack then chooses for itself. */
const char *rw_next_hop(const rw_mote *mote);

/* ---- The messages, in CBOR ---- */

typedef enum { RW_COUNTS, RW_QUALITY, RW_ETX, RW_RSSI, RW_LQI } rw_measure;

typedef struct {
    const char *neighbour;
    rw_measure measure; /* Says which member of `as` is set. */
    union {
        struct {
            uint32_t tx, ack;
        } counts;      /* Frames sent and acknowledged since the last report. */
        float quality; /* From 0 to 1. */
        uint16_t etx;  /* Times the agent's links.etx_scale; 0 if not measured. */
        int8_t rssi;   /* dBm; 0 if not measured. */
        uint8_t lqi;
    } as;
} rw_link;

typedef struct {
    const rw_link *links;
    size_t count;
    const char *next_hop; /* The one really in use, whoever chose it. NULL if there is none. */
    float rate;           /* Bytes a second that this mote produces; 0 leaves it unsaid. */
    size_t skipped;       /* Counts links left out for a bad id or an impossible value. */
} rw_report;

/* Write as many links as fit, and move `links` and `count` past them: call again while `count` is
 * not 0. Returns the message's size, or 0 if `next_hop` or `rate` is bad or no link fits. */
size_t rw_write_report(rw_mote *mote, rw_report *report, uint8_t *buffer, size_t capacity);

/* `next_hop` is as in a report. Returns the size, or 0 if it is a bad id or does not fit. */
size_t rw_write_ack(const rw_mote *mote, const char *next_hop, uint8_t *buffer, size_t capacity);

/* rw_receive() calls this for you. On failure `out` holds nothing of use. */
bool rw_read_assignment(rw_assignment *out, const uint8_t *payload, size_t size);

#ifdef __cplusplus
}
#endif

#endif
