/* One recording on its way through a worker. worker.py describes what the two say to each other.
   A step that fails has told the user why. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "description.h"
#include "interface.h"

typedef struct {
    float rate;
    uint32_t channels, block;
    float settings[PARAMETER_COUNT];
} Request;

typedef struct Run Run;

/* Null unless a worker is ready for the audio. */
Run *run_start(const Request *);

/* Hands over the frames of a block, from `first` to its end. */
bool run_feed(Run *, const float *const *channels, unsigned first);

/* Waits for the transcription. A list for each output, which lasts until `run_free`, or null. */
FeatureList *run_finish(Run *, int64_t start_ns);

void run_free(Run *);
