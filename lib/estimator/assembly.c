#include "estimator/assembly.h"

#include "base/geometry.h"
#include "base/tuning.h"
#include "estimator/measurements/gate.h"

#include <string.h>

#define ITERATIONS 3
#define TRIALS 24 /* extensions that are worked out in full */
#define SAME_M (JUMP_M / 2)

void assembly_start(struct assembly *a, const struct hypothesis *from, const struct epoch *epoch)
{
    a->beam = a->storage[0];
    a->next = a->storage[1];
    a->count = 1;
    a->kept = 1;
    struct candidate *c = memset(a->beam, 0, sizeof(*c));
    for (int m = 0; m < MEMBERS_MAX; m++)
        c->choice[m] = from && m && m < epoch->members && epoch->increments[m] ? 0 : -1;
    for (int i = 0; i < BEAM_STATES; i++) {
        if (c->choice[1 + i / 3] < 0)
            continue;
        int state = member_state(1 + i / 3, POS + i % 3);
        c->pos_m[i] = from->values[state];
        for (int j = 0; j <= i; j++)
            if (c->choice[1 + j / 3] >= 0)
                c->cov_m2[packed_index(i, j)] =
                    hypothesis_cov(from, state, member_state(1 + j / 3, POS + j % 3));
    }
}

/* A range between two members, or one axis of the line between two surveyed anchors. */
struct constraint {
    int other, axis; /* axis is -1 for a range */
    double value_m, variance_m2;
};

static int list_constraints(const struct seat seats[], const struct candidate *c, int member,
                            struct constraint list[3 * MEMBERS_MAX])
{
    const struct seat *seat = &seats[member];
    int count = 0, first_anchor = 0;
    for (int m = MEMBERS_MAX - 1; m > 0; m--) {
        const struct edge_range *range = &seat->ranges[m];
        if (c->choice[m] >= 0 && range->variance_m2 > 0)
            list[count++] =
                (struct constraint){m, -1, range->range_m, range->variance_m2 + square(ASSEMBLY_RANGE_M)};
        first_anchor = c->choice[m] >= 0 && seats[m].surveyed ? m : first_anchor;
    }
    for (int k = 0; k < 3 && first_anchor && seat->surveyed; k++)
        list[count++] =
            (struct constraint){first_anchor, k, seat->place_m[k] - seats[first_anchor].place_m[k],
                                square(seat->place_sigma_m) + square(seats[first_anchor].place_sigma_m) +
                                    square(ASSEMBLY_RANGE_M)};
    return count;
}

/* Linearised at `at`. Returns the innovation at x. */
static double linearise(const struct constraint *c, int member, const double *at, const double *x,
                        struct terms *terms)
{
    int a = 3 * (member - 1), b = 3 * (c->other - 1);
    double length_m = vec3_distance(at + a, at + b) + 1e-9;
    terms->count = 0;
    for (int k = 0; k < 3; k++) {
        double factor = c->axis < 0 ? (at[a + k] - at[b + k]) / length_m : c->axis == k;
        terms_add(terms, a + k, factor);
        terms_add(terms, b + k, -factor);
    }
    return c->value_m - terms_apply(terms, x);
}

static void put_member(struct candidate *c, int member, int choice, const struct hypothesis *h)
{
    double cov_m2[9];
    int first = 3 * (member - 1);
    hypothesis_position(h, 1, c->pos_m + first, cov_m2);
    /* The hypothesis follows an arc, and this search a straight line. */
    mat3_add_diagonal(cov_m2,
                      square(mat3_trace(cov_m2)) / (vec3_dot(c->pos_m + first, c->pos_m + first) + 1) / 2);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j <= i; j++)
            c->cov_m2[packed_index(first + i, first + j)] = (float)cov_m2[3 * i + j];
    c->choice[member] = choice;
    c->log_weight += h->log_weight;
}

/* Each constraint by itself, which is cheap. */
static double rough_weight(const struct candidate *c, int member, const struct constraint *list, int count)
{
    double sum = c->log_weight;
    for (int i = 0; i < count; i++) {
        struct terms t;
        double innovation = linearise(&list[i], member, c->pos_m, c->pos_m, &t),
               variance = list[i].variance_m2;
        for (int a = 0; a < t.count; a++)
            for (int b = a % 2; b < t.count; b += 2)
                variance += t.factor[a] * t.factor[b] * c->cov_m2[packed_index(t.state[a], t.state[b])];
        sum += gate_test(innovation, variance).log_likelihood;
    }
    return sum;
}

/* An iterated Kalman update. */
static void constrain(struct candidate *c, int member, const struct constraint *list, int count)
{
    double cov[KALMAN_DOUBLES(BEAM_STATES)], at[BEAM_STATES], x[BEAM_STATES], sum = 0;
    struct kalman k = {BEAM_STATES, x, cov, 0};
    memcpy(x, c->pos_m, sizeof(x));
    kalman_unpack(&k, c->cov_m2);
    for (int iteration = 0; iteration < ITERATIONS; iteration++) {
        memcpy(at, x, sizeof(x));
        memcpy(x, c->pos_m, sizeof(x));
        sum = k.pending = 0;
        for (int i = 0; i < count; i++) {
            struct terms terms;
            double innovation = linearise(&list[i], member, at, x, &terms);
            double variance = kalman_project(&k, &terms) + list[i].variance_m2;
            kalman_update(&k, innovation, variance);
            sum += gate_test(innovation, variance).log_likelihood;
        }
    }
    kalman_commit(&k);
    kalman_pack(&k, c->cov_m2);
    memcpy(c->pos_m, x, sizeof(x));
    c->log_weight += sum;
}

static bool are_same(const struct candidate *a, const struct candidate *b)
{
    for (int m = 1; m < MEMBERS_MAX; m++) {
        const double *pos = candidate_position(a, m);
        if (a->choice[m] >= 0 &&
            vec3_distance(pos, candidate_position(b, m)) > SAME_M + LINEAR_BEARING_RAD / 2 * vec3_norm(pos))
            return false;
    }
    return true;
}

/* Keeps the list in order, and returns its new length. */
static int insert(struct candidate *list, int count, struct candidate *c)
{
    int at = 0;
    while (at < count && !are_same(&list[at], c))
        at++;
    if (at < count) {
        double sum = log_add(list[at].log_weight, c->log_weight);
        *c = list[at].log_weight > c->log_weight ? list[at] : *c;
        c->log_weight = sum;
    } else if (count == BEAM_WIDTH && list[--at].log_weight > c->log_weight) {
        return count;
    }
    count += at == count;
    for (; at > 0 && list[at - 1].log_weight < c->log_weight; at--)
        list[at] = list[at - 1];
    list[at] = *c;
    return count;
}

struct trial {
    double log_weight;
    int from, choice;
};

/* Lists the most promising extensions, and returns how many. Takes the others' weight off a->kept. */
static int shortlist(struct assembly *a, const struct bank *pair, int member, const struct constraint *list,
                     int constraints, struct trial trials[TRIALS + 1])
{
    int count = 0;
    double all = -INFINITY, kept = -INFINITY;
    for (int from = 0; from < a->count; from++) {
        struct candidate c = a->beam[from];
        for (int choice = 0; choice < pair->count; choice++) {
            c.log_weight = a->beam[from].log_weight;
            put_member(&c, member, choice, pair->hypotheses[choice]);
            struct trial trial = {rough_weight(&c, member, list, constraints), from, choice};
            int at = count;
            for (; at > 0 && trials[at - 1].log_weight < trial.log_weight; at--)
                trials[at] = trials[at - 1];
            trials[at] = trial;
            count += count < TRIALS;
            all = log_add(all, trial.log_weight);
        }
    }
    for (int i = 0; i < count; i++)
        kept = log_add(kept, trials[i].log_weight);
    a->kept *= exp(kept - all);
    return count;
}

void assembly_extend(struct assembly *a, const struct seat seats[MEMBERS_MAX], int member)
{
    struct constraint list[3 * MEMBERS_MAX];
    struct trial trials[TRIALS + 1];
    const struct bank *pair = seats[member].pair;
    int constraints = list_constraints(seats, a->beam, member, list), count = 0;
    int trial_count = shortlist(a, pair, member, list, constraints, trials);
    double all = -INFINITY, kept = -INFINITY;
    for (int i = 0; i < trial_count && trials[i].log_weight > trials[0].log_weight - HOPELESS; i++) {
        struct candidate c = a->beam[trials[i].from];
        put_member(&c, member, trials[i].choice, pair->hypotheses[trials[i].choice]);
        constrain(&c, member, list, constraints);
        if (!isfinite(c.log_weight))
            continue;
        all = log_add(all, c.log_weight);
        count = insert(a->next, count, &c);
    }
    for (int i = 0; i < count; i++)
        kept = log_add(kept, a->next[i].log_weight);
    for (int i = 0; i < count; i++)
        a->next[i].log_weight -= kept;
    a->kept *= count ? exp(kept - all) : 0;
    a->count = count;
    struct candidate *was = a->beam;
    a->beam = a->next;
    a->next = was;
}

double assembly_support(const struct bank *pair, const double pos_m[3])
{
    double sum = -INFINITY;
    for (int i = 0; i < pair->count; i++) {
        double off_m[3], cov_m2[9], inverse[9];
        hypothesis_position(pair->hypotheses[i], 1, off_m, cov_m2);
        for (int k = 0; k < 3; k++) {
            off_m[k] -= pos_m[k];
            cov_m2[4 * (size_t)k] += square(SAME_M);
        }
        double log_volume = log(mat3_invert(cov_m2, inverse)) / 2;
        sum =
            log_add(sum, pair->hypotheses[i]->log_weight - log_volume - mat3_mahalanobis(cov_m2, off_m) / 2);
    }
    return sum;
}
