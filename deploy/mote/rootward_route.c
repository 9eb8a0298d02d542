/* Version, lease and backup. The agent's proof that no loop forms rests on two things here: the
 * version never falls, and the next hop is always one named by the version held.
 * SPDX-License-Identifier: MIT
 */
#include "rootward.h"

#include <string.h>

static bool drop(rw_mote *mote)
{
    bool was_assigned = mote->assigned;

    mote->assigned = mote->on_backup = false;
    return was_assigned;
}

void rw_init(rw_mote *mote, uint32_t saved_v)
{
    memset(mote, 0, sizeof *mote);
    mote->held.v = saved_v == UINT32_MAX ? 0 : saved_v;
}

void rw_number_reports(rw_mote *mote, uint32_t random)
{
    mote->seq = random;
    mote->numbered = true;
}

unsigned rw_receive(rw_mote *mote, const uint8_t *payload, size_t size, uint32_t now_s)
{
    const char *before = rw_next_hop(mote);
    unsigned todo = RW_ACK;
    rw_assignment given;
    bool on_backup;

    if (size == 0) {
        return drop(mote) ? RW_REROUTE : 0;
    }
    if (!rw_read_assignment(&given, payload, size)) {
        return RW_INVALID;
    }
    if (given.v < mote->held.v) {
        return RW_ACK; /* This tells an agent that lost its state which version to exceed. */
    }

    /* Being named again does not bring a failed parent back. */
    on_backup = mote->on_backup && given.backup[0] && strcmp(given.parent, mote->held.parent) == 0;
    if (given.v > mote->held.v) {
        todo |= RW_SAVE;
    }
    if (!before || strcmp(before, on_backup ? given.backup : given.parent) != 0) {
        todo |= RW_REROUTE;
    }
    mote->held = given;
    mote->lease_start_s = now_s;
    mote->assigned = true;
    mote->on_backup = on_backup;
    return todo;
}

bool rw_tick(rw_mote *mote, uint32_t now_s)
{
    return (uint32_t)(now_s - mote->lease_start_s) >= mote->held.ttl_s && drop(mote);
}

bool rw_use_backup(rw_mote *mote, bool wanted)
{
    bool before = mote->on_backup;

    mote->on_backup = wanted && mote->assigned && mote->held.backup[0];
    return mote->on_backup != before;
}

const char *rw_next_hop(const rw_mote *mote)
{
    if (!mote->assigned) {
        return NULL;
    }
    return mote->on_backup ? mote->held.backup : mote->held.parent;
}
