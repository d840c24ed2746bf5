#include "flight/calibrate.h"
#include "clients/sribo-flight/delay.h"
#include "clients/sribo-flight/folder_source.h"
#include "clients/sribo-flight/verbs.h"
#include "flight/merge.h"
#include "flight/replay.h"
#include "text/progress.h"

#include <errno.h>

static const char *const reference_names[REFERENCE_KINDS] = {"the truth", "the autopilot's velocity",
                                                             "the flow"};

static int gather_folder(const struct source *source, struct moments *moments, char *error)
{
    const struct folder *folder = source->folder;
    const struct folder_node *self = folder_node(folder, source->self_id);
    struct merge *merge = merge_open(folder, self, error);
    if (!isnan(self->stated.flow_scale))
        moments->flow_scale = self->stated.flow_scale;
    struct sample sample;
    size_t node;
    int status = merge ? 1 : -EINVAL;
    while (status > 0 && (status = merge_next(merge, &node, &sample)) > 0) {
        moments_add(moments, &sample);
        progress_show((double)(sample.t_ns - folder->first_ns) /
                      (double)(folder->last_ns - folder->first_ns + 1));
    }
    merge_close(merge);
    moments_finish(moments);

    struct truth truth = {0};
    if (status == 0 && (status = truth_open(&truth, folder, source->self_id, error)) > 0)
        status = moments_add_truth(moments, &truth);
    truth_close(&truth);
    return status;
}

static int gather_recording(const struct source *source, struct moments *moments, char *error)
{
    struct run_reader reader = {.run = source->run, .error = error};
    struct engine_settings settings = engine_default_settings();
    struct record record;
    int status;
    while ((status = run_read(&reader, &record)) > 0) {
        if (record.kind == RECORD_CONFIG && (status = run_settings(&reader, record.config, &settings)) < 0)
            break;
        if (record.kind == RECORD_SAMPLE)
            moments_add(moments, &record.sample);
        if (record.kind == RECORD_WRITE_BODY)
            progress_show(run_progress(&reader));
    }
    run_reader_close(&reader);
    moments->flow_scale = settings.flow_scale;
    moments_finish(moments);
    return status;
}

static int skip_estimate(void *context, const struct peer_estimate *estimate)
{
    (void)context;
    (void)estimate;
    return 0;
}

/* `drag_per_s` is NaN unless it has just been fitted. */
static int replay_folder_quietly(struct source *source, double drag_per_s, char *error)
{
    int status = replay_settings(source->folder, source->self_id, &source->settings, error);
    if (status < 0)
        return status;
    if (!isnan(drag_per_s))
        source->settings.drag_per_s = drag_per_s;
    progress_begin("replaying", false);
    status = replay_folder(source->folder, &source->settings,
                           &(struct replay_sink){.estimate = skip_estimate, .progress = progress_show},
                           &source->status, nullptr, error);
    progress_end();
    return status;
}

static const char *doubt_of_files(const struct folder *folder, uint32_t self_id)
{
    const struct folder_node *self = folder_node(folder, self_id);
    if (!folder->has_ranges)
        return "it has no ranges";
    if (folder->ranges_doubted || self->doubted[FILE_IMU] || self->doubted[FILE_ODOMETRY])
        return "the ranges or the motion have a warning";
    return nullptr;
}

/* The estimator learns the delay from the ranges, so this needs no reference. */
static int find_delay(struct source *source, double drag_per_s, struct finding *delay_s, char *error)
{
    const struct folder *folder = source->folder;
    *delay_s = (struct finding){NAN, NAN, folder ? doubt_of_files(folder, source->self_id) : nullptr};
    if (delay_s->doubt)
        return 0;
    int status = folder
                     ? replay_folder_quietly(source, drag_per_s, error)
                     : source_replay(source, (struct replay_sink){.estimate = skip_estimate}, false, error);
    *delay_s = delay_finding(&source->status);
    return status;
}

static bool has_reference(const struct moments *moments)
{
    for (int kind = 0; kind < REFERENCE_KINDS; kind++)
        if (reference_available(moments, kind))
            return true;
    return false;
}

static int choose_reference(const struct source *source, const struct moments *moments, char *error)
{
    int64_t wanted = source->options->reference;
    for (int kind = 0; kind < REFERENCE_KINDS; kind++)
        if ((wanted == NOT_GIVEN || wanted == kind) && reference_available(moments, kind))
            return kind;
    if (wanted != NOT_GIVEN)
        return text_error(error, source->options->inputs[0], 0,
                          "%s of drone %u is not in it: leave out --reference", reference_names[wanted],
                          source->self_id);
    return text_error(
        error, source->options->inputs[0], 0,
        "drone %u has no truth, flow or autopilot velocity to fit against: add truth_%u.csv, or fly "
        "again with flow or with use_velocity",
        source->self_id, source->self_id);
}

static void print_finding(const char *section, const char *key, const char *unit, struct finding finding)
{
    if (finding.doubt)
        printf("\n# This flight cannot tell [%s] %s:\n# %s\n", section, key, finding.doubt);
    else if (!isnan(finding.value))
        printf("\n[%s]\n# give or take %.3f%s\n%s = %.3f\n", section, finding.sigma, unit, key,
               finding.value);
}

/* Some readers of such files refuse a section that comes twice. */
static void print_delay(struct finding delay_s, bool section_is_open)
{
    if (section_is_open && !delay_s.doubt)
        printf("# give or take %.3f s\nmotion_delay = %.3f\n", delay_s.sigma, delay_s.value);
    else
        print_finding("node", "motion_delay", " s", delay_s);
}

static void print_bias(const struct calibration *c)
{
    const double *bias = c->accel_bias_flu_mps2, *wind = c->wind_enu_mps;
    if (isnan(bias[0])) {
        const char *doubt = isnan(c->drag_per_s.value) ? "that needs the drag"
                                                       : "it wanders: is there vibration, or a gusty wind?";
        print_finding("autopilot", "accel_bias", "", (struct finding){NAN, NAN, doubt});
        return;
    }
    printf("\n[autopilot]\n");
    if (isnan(wind[0]))
        printf("# right only if the air was still: the drone turned too little to tell wind from bias\n");
    else
        printf("# in a wind of %.1f m/s to the east and %.1f m/s to the north\n", wind[0], wind[1]);
    printf("accel_bias = %.3f %.3f %.3f\n", bias[0], bias[1], bias[2]);
}

static void print_calibration(uint32_t id, enum reference_kind kind, const struct calibration *c,
                              struct finding range_offset_m, struct finding delay_s)
{
    printf("# Drone %u, fitted to %s over %.0f s in the air.\n", id, reference_names[kind], c->airborne_s);
    if (kind == REFERENCE_TRUTH)
        printf("# The truth was turned by %.0f degrees to match.\n", round(c->yaw_rad * 180 / M_PI) + 0.0);
    if (kind == REFERENCE_FLOW)
        printf("# An error in the flow's scale passes into the drag.\n");
    if (!isnan(c->correlation))
        printf("# Correlation of the sideways force with the velocity: %.2f.\n", c->correlation);
    print_finding("node", "drag", " per second", c->drag_per_s);
    print_delay(delay_s, !isnan(c->drag_per_s.value));
    print_bias(c);
    print_finding("flow", "scale", "", c->flow_scale);
    print_finding("height", "offset", " m, if the truth's z is 0 on the floor", c->height_offset_m);
    print_finding("uwb", "range_offset", " m", range_offset_m);
}

/* What is fitted to a stream in another convention would look like a result. */
static int refuse_doubted(const struct source *source, enum reference_kind kind, char *error)
{
    static const enum folder_file files[REFERENCE_KINDS] = {FILE_TRUTH, FILE_VELOCITY, FILE_FLOW};
    const struct folder_node *self = folder_node(source->folder, source->self_id);
    enum folder_file file = self->doubted[FILE_IMU] ? FILE_IMU : files[kind];
    if (!self->doubted[file])
        return 0;
    return text_error(error, self->paths[file], 0, "nothing can be fitted to it: see the warning above%s",
                      file == FILE_IMU ? "" : ", or choose another --reference");
}

/* For a robot whose flight can tell nothing else. Returns 0 or a negative errno. */
static int print_delay_alone(struct source *source, struct finding *delay_s, char *error)
{
    int status = find_delay(source, NAN, delay_s, error);
    if (status < 0)
        return status;
    printf("# Robot %u, fitted to the ranges alone.\n", source->self_id);
    print_delay(*delay_s, false);
    return 0;
}

static int calibrate_odometry(struct source *source, char *error)
{
    struct finding delay_s;
    int status = print_delay_alone(source, &delay_s, error);
    if (status == 0 && delay_s.doubt)
        return text_error(error, source->options->inputs[0], 0,
                          "robot %u has no IMU, so there is only its motion delay to find, and %s",
                          source->self_id, delay_s.doubt);
    return status;
}

static int fit_and_print(struct source *source, const struct moments *moments, char *error)
{
    const char *name = source->options->inputs[0];
    struct calibration found;
    struct finding range_offset_m = {NAN, NAN, nullptr}, delay_s;
    if (!has_reference(moments) && print_delay_alone(source, &delay_s, error) < 0)
        return -EINVAL;
    int kind = choose_reference(source, moments, error);
    if (kind < 0)
        return kind;
    if (source->folder && refuse_doubted(source, kind, error) < 0)
        return -EINVAL;
    if (moments->memory.failed || !calibrate(moments, kind, &found))
        return text_error(error, name, 0, "the fit failed: check for absurd values, or use a shorter flight");
    if (source->folder && moments_have(moments, AT_TRUTH) && !source->folder->ranges_doubted &&
        calibrate_ranges(source->folder, folder_node(source->folder, source->self_id), &range_offset_m,
                         error) < 0)
        return -EINVAL;
    if (find_delay(source, found.drag_per_s.value, &delay_s, error) < 0)
        return -EINVAL;
    print_calibration(source->self_id, kind, &found, range_offset_m, delay_s);
    if (found.drag_per_s.doubt)
        return text_error(error, name, 0, "this flight cannot tell the drag: %s", found.drag_per_s.doubt);
    return 0;
}

int verb_calibrate(struct source *source, char error[TEXT_ERROR_SIZE])
{
    struct moments moments = {.flow_scale = 1};
    if (source->folder && (folder_source_check_sensors(source, nullptr, error) < 0 ||
                           folder_source_check_truth(source, false, error) < 0))
        return -EINVAL;
    progress_begin("reading", false);
    int status = (source->folder ? gather_folder : gather_recording)(source, &moments, error);
    progress_end();
    if (status == 0 && !moments_have(&moments, AT_FORCE) && moments_have(&moments, AT_ODOMETRY))
        status = calibrate_odometry(source, error);
    else if (status == 0)
        status = fit_and_print(source, &moments, error);
    moments_free(&moments);
    return status;
}
