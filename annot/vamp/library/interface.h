/* Version 2 of the Vamp interface, as it lies in memory. A test holds it to the SDK's own header. */
#pragma once

enum { API_VERSION = 2, TIME_DOMAIN = 0, VARIABLE_SAMPLE_RATE = 2 };

typedef struct {
    const char *identifier, *name, *description, *unit;
    float min_value, max_value, default_value;
    int is_quantized;
    float quantize_step;
    const char **value_names; /* ends with a null */
} Parameter;

typedef struct {
    const char *identifier, *name, *description, *unit;
    int has_fixed_bin_count;
    unsigned bin_count;
    const char **bin_names;
    int has_known_extents;
    float min_value, max_value;
    int is_quantized;
    float quantize_step;
    int sample_type;
    float sample_rate;
    int has_duration;
} Output;

typedef struct {
    int has_timestamp, sec, nsec;
    unsigned value_count;
    float *values;
    char *label;
} Feature;

typedef struct {
    int has_duration, duration_sec, duration_nsec;
} Duration;

typedef union {
    Feature feature;
    Duration duration;
} Slot;

typedef struct {
    unsigned feature_count;
    Slot *features; /* the features, and then as many durations */
} FeatureList;

typedef struct Plugin Plugin;

typedef struct Descriptor {
    unsigned vamp_api_version;
    const char *identifier, *name, *description, *maker;
    int plugin_version;
    const char *copyright;
    unsigned parameter_count;
    const Parameter **parameters;
    unsigned program_count;
    const char **programs;
    int input_domain;
    Plugin *(*instantiate)(const struct Descriptor *, float rate);
    void (*cleanup)(Plugin *);
    int (*initialise)(Plugin *, unsigned channels, unsigned step, unsigned block);
    void (*reset)(Plugin *);
    float (*get_parameter)(Plugin *, int index);
    void (*set_parameter)(Plugin *, int index, float value);
    unsigned (*get_current_program)(Plugin *);
    void (*select_program)(Plugin *, unsigned index);
    unsigned (*get_preferred_step_size)(Plugin *);
    unsigned (*get_preferred_block_size)(Plugin *);
    unsigned (*get_min_channel_count)(Plugin *);
    unsigned (*get_max_channel_count)(Plugin *);
    unsigned (*get_output_count)(Plugin *);
    const Output *(*get_output_descriptor)(Plugin *, unsigned index);
    void (*release_output_descriptor)(const Output *);
    FeatureList *(*process)(Plugin *, const float *const *channels, int sec, int nsec);
    FeatureList *(*get_remaining_features)(Plugin *); /* like process, a list for each output */
    void (*release_feature_set)(FeatureList *);
} Descriptor;
