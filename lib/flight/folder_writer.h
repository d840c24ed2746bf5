/* Writes a flight folder as the samples come. */
#ifndef SRIBO_FLIGHT_FOLDER_WRITER_H
#define SRIBO_FLIGHT_FOLDER_WRITER_H

#include "flight/node.h"

struct folder_writer;

/* Makes the folder if need be, and refuses one that already holds a flight. Returns NULL with a message in
 * `error`, which must outlive the writer: the first later failure goes there too. */
struct folder_writer *folder_writer_open(const char *path, char error[TEXT_ERROR_SIZE]);
/* The same, to add one robot to a folder that may hold others. It refuses one that has that robot's sensors.
 */
struct folder_writer *folder_writer_add(const char *path, uint32_t id, char error[TEXT_ERROR_SIZE]);

/* Lists a node, once; start from flight_node(). */
void folder_write_node(struct folder_writer *writer, const struct flight_node *node);
/* Times are on the folder's one clock. A sample is left out if it is not finite, or earlier than the row
 * before it in its file, and range.csv is one file for all drones. So is an IMU sample with no
 * attitude in the half second before it. */
void folder_write_sample(struct folder_writer *writer, uint32_t id, const struct sample *sample);
/* `attitude_wxyz` may be NULL. */
void folder_write_truth(struct folder_writer *writer, uint32_t id, int64_t t_ns, const double pos_enu_m[3],
                        const double *attitude_wxyz);
void folder_write_anchor_truth(struct folder_writer *writer, uint32_t id, const double pos_enu_m[3]);
/* Only the first call that has places writes them. */
void folder_write_layout(struct folder_writer *writer, const struct place_setting *places, size_t count);
/* Says what Unix time t = 0 is. */
void folder_write_date(struct folder_writer *writer, int64_t unix_ns);

/* Whether a row has gone to that file of a robot, or the writer has failed. */
bool folder_writer_has_tried(struct folder_writer *writer, uint32_t id, enum folder_file file);
/* How many samples were left out. */
uint64_t folder_writer_skipped(const struct folder_writer *writer);
/* Returns 0, or a negative errno if anything failed since it was opened. */
int folder_writer_close(struct folder_writer *writer);
/* The same, but all or nothing: after a failure, its own or `status`, it removes the files that it made. */
int folder_writer_commit(struct folder_writer *writer, int status);

#endif
