#include "flight/import.h"

#include "base/units.h"
#include "flight/folder.h"
#include "flight/folder_writer.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <string.h>

#define SAME_FLIGHT_S \
    600 /* between the end of one log and the start of another; see survey_check_clock() \
         */
#define IMU_PERIOD_NS (NS_PER_S / IMPORT_IMU_HZ)
#define IMU_KEPT_MAX_HZ 120 /* a daemon gets up to 100 */
#define FLIGHT_MAX_S 7200   /* from the folder's zero to the start of a later log */

struct present {
    bool has_times;
    double date_s; /* Unix time at t = 0; NaN if unknown */
};

struct copier {
    struct folder_writer *writer;
    uint32_t id;
    int64_t offset_ns;
    bool averages;
    int64_t count, period; /* of the IMU samples in `sum` */
    struct sample sum;     /* its time counts from the period's start */
};

static int read_date(const char *folder, const char *name, double *date_s, char *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof(path), "%s/%s", folder, name);
    struct table *table = columns_open(FILE_DATE, path, error);
    int status = table ? table_read(table, date_s) : -EINVAL;
    table_close(table);
    return status < 0 ? status : 0;
}

static int look_around(const char *folder, struct present *present, char *error)
{
    DIR *directory = opendir(folder);
    int status = 0;
    *present = (struct present){.date_s = NAN};
    for (struct dirent *entry; directory && status == 0 && (entry = readdir(directory));) {
        enum folder_file file;
        uint32_t id;
        if (!folder_parse_name(entry->d_name, &file, &id))
            continue;
        present->has_times |= file < SENSOR_FILES || file == FILE_RANGE;
        if (file == FILE_DATE)
            status = read_date(folder, entry->d_name, &present->date_s, error);
    }
    if (directory)
        closedir(directory);
    return status;
}

static struct import_outcome choose_clock(const struct log_summary *log, struct present present,
                                          double offset_s)
{
    if (!isnan(offset_s))
        return (struct import_outcome){.timing = TIMING_GIVEN, .offset_ns = s_to_ns(offset_s)};
    int64_t own_ns = -log->first_ns / NS_PER_MS * NS_PER_MS;
    if (!log->has_date || isnan(present.date_s))
        return (struct import_outcome){.timing = present.has_times ? TIMING_NO_DATE : TIMING_FIRST,
                                       .offset_ns = own_ns};
    double dated_s = ns_to_s(log->date_ns) - present.date_s;
    if (ns_to_s(log->last_ns) + dated_s < -SAME_FLIGHT_S || ns_to_s(log->first_ns) + dated_s > FLIGHT_MAX_S)
        return (struct import_outcome){.timing = TIMING_OTHER_DAY, .offset_ns = own_ns};
    return (struct import_outcome){.timing = TIMING_BY_DATE, .offset_ns = s_to_ns(dated_s)};
}

static void write_mean(struct copier *copier)
{
    struct sample *mean = &copier->sum;
    if (copier->count == 0)
        return;
    mean->kind = SAMPLE_IMU;
    mean->t_ns = copier->period * IMU_PERIOD_NS + mean->t_ns / copier->count + copier->offset_ns;
    for (size_t i = 0; i < 3; i++) {
        mean->imu.force_flu_mps2[i] /= (double)copier->count;
        mean->imu.rate_flu_radps[i] /= (double)copier->count;
    }
    folder_write_sample(copier->writer, copier->id, mean);
    memset(mean, 0, sizeof(*mean));
    copier->count = 0;
}

static void add_to_mean(struct copier *copier, const struct sample *sample)
{
    if (sample->t_ns / IMU_PERIOD_NS != copier->period)
        write_mean(copier);
    copier->period = sample->t_ns / IMU_PERIOD_NS;
    copier->count++;
    copier->sum.t_ns += sample->t_ns % IMU_PERIOD_NS;
    for (size_t i = 0; i < 3; i++) {
        copier->sum.imu.force_flu_mps2[i] += sample->imu.force_flu_mps2[i];
        copier->sum.imu.rate_flu_radps[i] += sample->imu.rate_flu_radps[i];
    }
}

static void copy_sample(void *context, const struct sample *sample)
{
    struct copier *copier = context;
    struct sample moved = *sample;
    moved.t_ns += copier->offset_ns;
    if (sample->kind == SAMPLE_IMU && copier->averages)
        add_to_mean(copier, sample);
    else
        folder_write_sample(copier->writer, copier->id, &moved);
}

int import_log(struct log *log, const char *folder, uint32_t id, double offset_s,
               struct import_outcome *outcome, char error[TEXT_ERROR_SIZE])
{
    const struct log_summary *summary = log_summary(log);
    struct present present;
    if (look_around(folder, &present, error) < 0)
        return -EINVAL;
    *outcome = choose_clock(summary, present, offset_s);
    outcome->averaged = log_rate_hz(summary, SAMPLE_IMU) > IMU_KEPT_MAX_HZ;
    struct copier copier = {.writer = folder_writer_add(folder, id, error),
                            .id = id,
                            .offset_ns = outcome->offset_ns,
                            .averages = outcome->averaged};
    if (!copier.writer)
        return -EINVAL;
    int status = log_read(log, copy_sample, &copier);
    write_mean(&copier);
    if (status == 0 && !folder_writer_has_tried(copier.writer, id, FILE_IMU))
        status = text_error(error, folder, 0, "the log has no IMU data and attitude from the same time: %s",
                            summary->imu_remedy);
    if (status == 0 && summary->has_date && isnan(present.date_s))
        folder_write_date(copier.writer, summary->date_ns - outcome->offset_ns);
    outcome->skipped = folder_writer_skipped(copier.writer);
    return folder_writer_commit(copier.writer, status);
}
