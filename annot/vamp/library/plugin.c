/* What a Vamp host calls. The blocks go to a worker as they come, and all features are returned at the end.
   `annot vamp install` writes description.h and command.h. */
#include <stdlib.h>

#include "run.h"
#include "system.h"

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

enum { MOST_CHANNELS = 1024, SHORTEST_BLOCK = 16, LONGEST_BLOCK = 4096 };

/* A host fills up the last block with zeros, so the end of a recording that ends in silence is known to half of this. */
static const float BLOCK_S = 0.009f;

struct Plugin {
    Request request;
    unsigned step;
    enum { UNINITIALISED, WAITING, LISTENING, OVER } state;
    Run *run;
    int64_t start_ns; /* of the first block: a host may give just a selection */
    FeatureList nothing[OUTPUT_COUNT];
};

static void drop_run(Plugin *plugin) {
    run_free(plugin->run);
    plugin->run = NULL;
}

static void cancel(Plugin *plugin) {
    if (plugin->state == LISTENING) say("annot: cancelled");
    drop_run(plugin);
}

static Plugin *instantiate(const Descriptor *descriptor, float rate) {
    Plugin *plugin = calloc(1, sizeof *plugin); /* every parameter's default is 0 */
    if (plugin) plugin->request.rate = rate;
    return plugin;
}

static void cleanup(Plugin *plugin) {
    if (plugin) cancel(plugin);
    free(plugin);
}

/* The worker starts here, as this is the only step whose failure a host shows to its user. */
static int initialise(Plugin *plugin, unsigned channels, unsigned step, unsigned block) {
    cancel(plugin);
    plugin->request.channels = channels;
    plugin->request.block = block;
    plugin->step = step;
    if (channels == 0 || channels > MOST_CHANNELS)
        say("annot: the plugin takes 1 to 1024 channels");
    else if (step == 0 || step > block)
        say("annot: the step must be from 1 to the size of a block, or audio would be left out");
    else
        plugin->run = run_start(&plugin->request);
    plugin->state = plugin->run ? WAITING : UNINITIALISED;
    return plugin->state == WAITING;
}

static void reset(Plugin *plugin) {
    if (plugin->state != LISTENING && plugin->state != OVER) return;
    cancel(plugin);
    plugin->state = WAITING;
}

static bool is_parameter(int index) { return index >= 0 && index < PARAMETER_COUNT; }

static float get_parameter(Plugin *plugin, int index) {
    return is_parameter(index) ? plugin->request.settings[index] : 0;
}

static void set_parameter(Plugin *plugin, int index, float value) {
    if (!is_parameter(index)) return;
    plugin->request.settings[index] = value;
    if (plugin->state == WAITING) drop_run(plugin); /* its worker has the old value */
}

static void begin(Plugin *plugin) {
    if (!plugin->run) plugin->run = run_start(&plugin->request);
    plugin->state = plugin->run ? LISTENING : OVER;
}

static FeatureList *process(Plugin *plugin, const float *const *channels, int sec, int nsec) {
    unsigned overlap = plugin->request.block - plugin->step;
    if (plugin->state == WAITING) {
        begin(plugin);
        plugin->start_ns = sec * INT64_C(1000000000) + nsec;
        overlap = 0;
    }
    if (plugin->state == LISTENING && !run_feed(plugin->run, channels, overlap)) {
        drop_run(plugin);
        plugin->state = OVER;
    }
    return plugin->nothing;
}

static FeatureList *get_remaining_features(Plugin *plugin) {
    if (plugin->state == WAITING) begin(plugin);
    if (plugin->state != LISTENING) return plugin->nothing;
    plugin->state = OVER;
    FeatureList *lists = run_finish(plugin->run, plugin->start_ns);
    return lists ? lists : plugin->nothing;
}

static unsigned get_block_size(Plugin *plugin) {
    unsigned size = SHORTEST_BLOCK;
    while (size < LONGEST_BLOCK && 2 * size <= BLOCK_S * plugin->request.rate) size *= 2;
    return size;
}

static const Output *get_output_descriptor(Plugin *plugin, unsigned index) {
    return index < OUTPUT_COUNT ? &OUTPUTS[index] : NULL;
}

static unsigned get_output_count(Plugin *plugin) { return OUTPUT_COUNT; }
static unsigned get_min_channel_count(Plugin *plugin) { return 1; }
static unsigned get_max_channel_count(Plugin *plugin) { return MOST_CHANNELS; }
static unsigned get_current_program(Plugin *plugin) { return 0; }
static void select_program(Plugin *plugin, unsigned index) {}
static void release_output_descriptor(const Output *output) {}
static void release_feature_set(FeatureList *lists) {} /* they go with their run */

static Descriptor descriptor = {
    .vamp_api_version = API_VERSION,
    .identifier = "annot",
    .name = "annot",
    .maker = "annot",
    .plugin_version = PLUGIN_VERSION,
    .copyright = COPYRIGHT,
    .parameter_count = PARAMETER_COUNT,
    .parameters = PARAMETERS,
    .input_domain = TIME_DOMAIN,
    .instantiate = instantiate,
    .cleanup = cleanup,
    .initialise = initialise,
    .reset = reset,
    .get_parameter = get_parameter,
    .set_parameter = set_parameter,
    .get_current_program = get_current_program,
    .select_program = select_program,
    .get_preferred_step_size = get_block_size,
    .get_preferred_block_size = get_block_size,
    .get_min_channel_count = get_min_channel_count,
    .get_max_channel_count = get_max_channel_count,
    .get_output_count = get_output_count,
    .get_output_descriptor = get_output_descriptor,
    .release_output_descriptor = release_output_descriptor,
    .process = process,
    .get_remaining_features = get_remaining_features,
    .release_feature_set = release_feature_set,
};

EXPORTED const Descriptor *vampGetPluginDescriptor(unsigned host_api_version, unsigned index) {
    if (host_api_version < API_VERSION || index > 0) return NULL;
    descriptor.description = python_exists() ? DESCRIPTION : CANNOT_START; /* a host with windows hides what is said */
    return &descriptor;
}
