#include "run.h"

#include <stdlib.h>
#include <string.h>

#include "system.h"

enum { PACKET_SAMPLES = 1 << 14, READ_BYTES = 1 << 16, NS_PER_S = 1000000000 };

static const char EVENT[] = "event ", OUT_OF_MEMORY[] = "annot: the plugin is out of memory",
                  DIED[] = "annot: the transcription was ended from outside, perhaps for want of memory";

struct Run {
    Request request;
    Child *child;
    struct {
        uint32_t count;
        float samples[PACKET_SAMPLES];
    } packet;
    char *text; /* all that the worker has written; the lines up to `heard` end with nulls */
    size_t heard, size, capacity;
    FeatureList lists[OUTPUT_COUNT];
    float *values;
};

static bool is_event(const char *line) { return strncmp(line, EVENT, strlen(EVENT)) == 0; }

static bool read_more(Run *run) {
    if (run->capacity - run->size < READ_BYTES) {
        size_t capacity = 2 * run->capacity + READ_BYTES;
        char *text = realloc(run->text, capacity);
        if (!text) return false;
        run->text = text;
        run->capacity = capacity;
    }
    size_t count = child_read(run->child, run->text + run->size, READ_BYTES);
    run->size += count;
    return count > 0;
}

/* Null once the worker has gone. */
static char *next_line(Run *run) {
    size_t end = run->heard;
    for (;; end++) {
        if (end == run->size && !read_more(run)) return NULL;
        if (run->text[end] == '\n') break;
    }
    char *line = run->text + run->heard;
    run->text[end] = '\0';
    if (end > run->heard && run->text[end - 1] == '\r') run->text[end - 1] = '\0';
    run->heard = end + 1;
    return line;
}

/* Passes on the worker's messages until it says `word`. */
static bool wait_for(Run *run, const char *word, const char *if_it_dies) {
    for (char *line; (line = next_line(run));) {
        if (strcmp(line, word) == 0) return true;
        if (strcmp(line, "failed") == 0) return false;
        if (*line && !is_event(line)) say(line);
    }
    say(if_it_dies);
    return false;
}

Run *run_start(const Request *request) {
    Run *run = calloc(1, sizeof *run);
    if (!run) {
        say(OUT_OF_MEMORY);
        return NULL;
    }
    run->request = *request;
    run->child = child_start();
    if (run->child) {
        child_write(run->child, request, sizeof *request); /* if that fails, its last words say why */
        if (wait_for(run, "ready", CANNOT_START)) return run;
    } else {
        say(CANNOT_START);
    }
    run_free(run);
    return NULL;
}

static bool send_packet(Run *run) {
    size_t size = sizeof run->packet.count + run->packet.count * sizeof(float);
    bool is_sent = child_write(run->child, &run->packet, size);
    run->packet.count = 0;
    if (!is_sent) wait_for(run, "done", DIED);
    return is_sent;
}

bool run_feed(Run *run, const float *const *channels, unsigned first) {
    for (unsigned frame = first; frame < run->request.block; frame++) {
        for (unsigned channel = 0; channel < run->request.channels; channel++) {
            if (run->packet.count == PACKET_SAMPLES && !send_packet(run)) return false;
            run->packet.samples[run->packet.count++] = channels[channel][frame];
        }
    }
    return true;
}

typedef struct {
    int64_t output, start_ns, duration_ns, millionths;
    char *label;
} Event;

/* The next one from `*at` on. Its numbers are whole, since the host's locale may have a decimal comma. */
static bool next_event(const Run *run, size_t *at, Event *event) {
    while (*at < run->heard) {
        char *line = run->text + *at;
        *at += strlen(line) + 1;
        if (!is_event(line)) continue;
        char *rest = line + strlen(EVENT);
        event->output = strtoll(rest, &rest, 10);
        event->start_ns = strtoll(rest, &rest, 10);
        event->duration_ns = strtoll(rest, &rest, 10);
        event->millionths = strtoll(rest, &rest, 10);
        event->label = *rest ? rest + 1 : rest;
        if (event->output >= 0 && event->output < OUTPUT_COUNT) return true;
    }
    return false;
}

static bool allocate_lists(Run *run) {
    Event event;
    size_t total = 0;
    for (size_t at = 0; next_event(run, &at, &event); total++) run->lists[event.output].feature_count++;
    bool is_whole = (run->values = calloc(total + 1, sizeof(float)));
    for (FeatureList *list = run->lists; list < run->lists + OUTPUT_COUNT; list++)
        if (list->feature_count && !(list->features = calloc(list->feature_count, 2 * sizeof(Slot)))) is_whole = false;
    if (!is_whole) say(OUT_OF_MEMORY);
    return is_whole;
}

static void fill_lists(Run *run, int64_t start_ns) {
    Event event;
    unsigned filled[OUTPUT_COUNT] = {0};
    float *value = run->values;
    for (size_t at = 0; next_event(run, &at, &event); value++) {
        const Output *output = &OUTPUTS[event.output];
        FeatureList *list = &run->lists[event.output];
        Slot *slot = list->features + filled[event.output]++;
        int64_t time_ns = start_ns + event.start_ns;
        *value = (float)(event.millionths / 1e6);
        slot->feature = (Feature){true, time_ns / NS_PER_S, time_ns % NS_PER_S, output->bin_count, value, event.label};
        slot[list->feature_count].duration =
            (Duration){output->has_duration, event.duration_ns / NS_PER_S, event.duration_ns % NS_PER_S};
    }
}

FeatureList *run_finish(Run *run, int64_t start_ns) {
    if (run->packet.count && !send_packet(run)) return NULL;
    bool is_done = send_packet(run) /* an empty one */ && wait_for(run, "done", DIED);
    child_stop(run->child);
    run->child = NULL;
    if (!is_done || !allocate_lists(run)) return NULL;
    fill_lists(run, start_ns);
    return run->lists;
}

void run_free(Run *run) {
    if (!run) return;
    if (run->child) child_stop(run->child);
    for (unsigned output = 0; output < OUTPUT_COUNT; output++) free(run->lists[output].features);
    free(run->values);
    free(run->text);
    free(run);
}
