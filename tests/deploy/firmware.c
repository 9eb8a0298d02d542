/* One mote built from the library, driven by lines on standard input: see firmware.py.
 *
 * Bytes and ids travel as hex, with "-" for none. Every buffer is allocated at its exact size, so
 * that the sanitizer sees a single byte too many.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "rootward.h"

enum { MOST_LINKS = 100 };

static rw_mote mote;

static const char *word(void) { return strtok(NULL, " \n"); }

static uint32_t number(void) { return (uint32_t)strtoll(word(), NULL, 10); }

static uint8_t *from_hex(const char *hex, size_t spare)
{
    size_t size = strlen(hex) / 2, i;
    uint8_t *bytes = hex[0] == '-' ? NULL : calloc(size + spare, 1);

    for (i = 0; i < size; i++) {
        char pair[] = {hex[2 * i], hex[2 * i + 1], '\0'};
        bytes[i] = (uint8_t)strtoul(pair, NULL, 16);
    }
    return bytes;
}

static char *id(void) { return (char *)from_hex(word(), 1); }

static void say(const void *bytes, size_t size)
{
    size_t i;

    printf(size ? " " : " -");
    for (i = 0; i < size; i++) {
        printf("%02x", ((const uint8_t *)bytes)[i]);
    }
}

static void receive(void)
{
    const char *hex = word();
    uint8_t *payload = from_hex(hex, 0);

    printf("%u", rw_receive(&mote, payload, strlen(hex) / 2, number()));
    free(payload);
}

static void acknowledge(void)
{
    size_t capacity = number();
    uint8_t *buffer = malloc(capacity);
    char *next_hop = id();

    say(buffer, rw_write_ack(&mote, next_hop, buffer, capacity));
    free(next_hop);
    free(buffer);
}

static void read_measure(rw_link *link)
{
    link->measure = (rw_measure)number();
    if (link->measure == RW_COUNTS) {
        link->as.counts.tx = number();
        link->as.counts.ack = number();
    } else if (link->measure == RW_QUALITY) {
        link->as.quality = strtof(word(), NULL);
    } else if (link->measure == RW_ETX) {
        link->as.etx = (uint16_t)number();
    } else if (link->measure == RW_RSSI) {
        link->as.rssi = (int8_t)atoi(word());
    } else {
        link->as.lqi = (uint8_t)number();
    }
}

static void report(void)
{
    rw_link links[MOST_LINKS];
    char *names[MOST_LINKS];
    size_t capacity = number(), count = number(), size, i;
    uint8_t *buffer = malloc(capacity);
    char *next_hop = id();
    rw_report rest = {count ? links : NULL, count, next_hop, strtof(word(), NULL), 0};

    for (i = 0; i < count; i++) {
        links[i].neighbour = names[i] = id();
        read_measure(&links[i]);
    }
    do {
        size = rw_write_report(&mote, &rest, buffer, capacity);
        say(buffer, size);
    } while (size && rest.count);
    printf(" %zu", rest.skipped);
    for (i = 0; i < count; i++) {
        free(names[i]);
    }
    free(next_hop);
    free(buffer);
}

int main(void)
{
    static char line[1 << 16];

    while (fgets(line, sizeof line, stdin)) {
        const char *command = strtok(line, " \n");

        if (strcmp(command, "boot") == 0) {
            rw_init(&mote, number());
        } else if (strcmp(command, "number") == 0) {
            rw_number_reports(&mote, number());
        } else if (strcmp(command, "battery") == 0) {
            rw_set_battery(&mote, strtof(word(), NULL));
        } else if (strcmp(command, "receive") == 0) {
            receive();
        } else if (strcmp(command, "tick") == 0) {
            printf("%d", rw_tick(&mote, number()));
        } else if (strcmp(command, "backup") == 0) {
            printf("%d", rw_use_backup(&mote, number()));
        } else if (strcmp(command, "ack") == 0) {
            acknowledge();
        } else if (strcmp(command, "report") == 0) {
            report();
        } else if (strcmp(command, "sizes") == 0) {
            printf("%d %d %d", RW_ACK_MAX, RW_REPORT_MIN, RW_BATTERY_SIZE);
        } else {
            return 2;
        }
        printf(" %lu", (unsigned long)mote.held.v);
        say(rw_next_hop(&mote), rw_next_hop(&mote) ? strlen(rw_next_hop(&mote)) : 0);
        printf("\n");
        fflush(stdout);
    }
    return 0;
}
