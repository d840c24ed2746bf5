#include "base/rng.h"
#include "base/units.h"
#include "tests/support/runner.h"
#include "text/layout.h"
#include "text/number.h"
#include "text/reader.h"
#include "text/table.h"

#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>

static char error[TEXT_ERROR_SIZE];

static const struct table_column columns[] = {
    {"t", "s", COLUMN_RISING}, {"ax", "m/s2", 0}, {"id", nullptr, COLUMN_ID}, {"vz", "m/s", COLUMN_OPTIONAL}};

/* The rows as "t ax id vz;", or the error. */
static const char *read_table(const void *bytes, size_t len)
{
    static char rows[256];
    struct table *table =
        table_adopt(text_open_memory("f", bytes, len, error), columns, ARRAY_LEN(columns), error);
    double v[ARRAY_LEN(columns)];
    int status = table ? 1 : -1, used = 0;
    rows[0] = '\0';
    while (status > 0 && (status = table_read(table, v)) > 0)
        used += snprintf(rows + used, sizeof(rows) - used, "%g %g %g %g;", v[0], v[1], v[2], v[3]);
    table_close(table);
    return status < 0 ? error : rows;
}

#define CLEAN "t,ax,id,vz\n0.5,-1.25,7,\n1,1234.5,8,2\n"
#define CLEAN_ROWS "0.5 -1.25 7 nan;1 1234.5 8 2;"

static const char *const same_tables[] = {
    CLEAN,
    "\xef\xbb\xbf" CLEAN,
    CLEAN "\x1a",
    "```csv\n" CLEAN "```\n",
    "t,ax,id,vz\r\n0.5,-1.25,7,\r\n1,1234.5,8,2",
    "t,ax,id,vz\r0.5,-1.25,7,\r1,1234.5,8,2\r",
    "sep=;\nt;ax;id;vz\n0,5;-1,25;7;\n1;1.234,5;8;2\n",
    "t\tax\tid\tvz\n0,5\t\u22121,25\t7\tNaN\n1\t1\u00a0234,5\t8\t2\n",
    "t  ax  id vz\n 0.5 -1.25 7\n1 1234.5 8 2\n",
    "\"t\",\"ax\",\"id\",\"vz\"\n\"0,5\",\"-1,25\",\"7\",\"\"\n1, \"1234,5\" ,8,2\n",
    "t,ax,id,vz\n.5,-125E-2,7.0,#N/A\n+1,\"1,234.5\",8,2\n",
    "VZ, Id ,AX [m/s\u00b2],T (s)\n,7,-1.25,0.5\n2,8,1234.5,1\n",
    ",t,note,ax,id,vz,,\n0,0.5,\"a, \"\"b\"\"\nc\",-1.25,7,,,\n1,1,caf\xe9,1234.5,8,2,,\n",
    "Flight 3, \"t and ax\n\nid,t\n" CLEAN,
    "# t,ax,id,vz\n\n0.5,-1.25,7,\n,,,\n# a remark\n\xef\xbb\xbft,ax,id,vz\n1,1234.5,8,2\n \n",
};

START_TEST(every_way_of_saving_gives_the_same_rows)
{
    ck_assert_str_eq(read_table(same_tables[_i], strlen(same_tables[_i])), CLEAN_ROWS);
}
END_TEST

static size_t encode(const char *encoding, const char *text, char *out, size_t size)
{
    iconv_t encoder = iconv_open(encoding, "UTF-8");
    char *from = (char *)text;
    size_t len = strlen(text), room = size;
    ck_assert_uint_eq(iconv(encoder, &from, &len, &out, &room), 0);
    iconv_close(encoder);
    return size - room;
}

static const char *const encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};

START_TEST(wide_encodings_are_recognised)
{
    char bytes[512];
    ck_assert_str_eq(read_table(bytes, encode(encodings[_i], "\ufeff" CLEAN, bytes, sizeof(bytes))),
                     CLEAN_ROWS);
    size_t len = encode(encodings[_i % 2], CLEAN, bytes, sizeof(bytes));
    ck_assert_str_eq(read_table(bytes, len), CLEAN_ROWS);
    ck_assert_pstr_ne(strstr(read_table(bytes, len - 1), "f:3: damaged UTF-16"), nullptr);
}
END_TEST

/* Lines of 9 units, so that every character and the CRLF fall across the edge of some block. */
START_TEST(lines_survive_the_edges_of_blocks)
{
    static char text[80000] = "\ufeff", bytes[sizeof(text) * 4];
    for (char *end = text + 3; end < text + sizeof(text) - 20;)
        end = stpcpy(end, "ab\U0001f681c\u00e9d\r\n");
    size_t len = encode(_i < 4 ? encodings[_i] : "UTF-8", text, bytes, sizeof(bytes)), count = 0;
    struct text_reader *reader = text_open_memory("f", bytes, len, error);
    for (char *line; text_read_line(reader, &line) > 0;)
        count += strcmp(line, "ab\U0001f681c\u00e9d") == 0;
    ck_assert_uint_eq(count, (strlen(text) - 3) / 12);
    ck_assert_int_eq(text_line_number(reader), count);
    text_close(reader);
}
END_TEST

static const char *const refusals[][2] = {
    {"", "f:1: the file is empty: start it with the line t,ax,id"},
    {"0.5,1,7\n", "f:1: the file has no header"},
    {"title\nt,ax\n", "f:2: no column is named \"id\": the header needs t,ax,id"},
    {"t,ax,id,AX\n", "f:1: two columns are named \"ax\""},
    {"t [ms],ax,id\n", "f:1: the column \"t [ms]\" is in another unit: convert it to s"},
    {"t (\u00b5s),ax,id\n", "is in another unit"},
    {"t,ax (g),id\n", "convert it to m/s2"},
    {"t,ax,id\n2,0,1\n\n1,0,1\n", "f:4: rows are out of order"},
    {"t,ax,id\n0,5,1,25,7\n", "f:2: 5 cells under a header of 3: if those are decimal commas"},
    {"t,ax,id\n0.5,1\n", "f:2: the row has 2 of the header's 3 cells"},
    {"t;ax;id\n0,5;1.234;7\n", "f:2: \"1.234\" in column ax mixes decimal points and commas"},
    {"t,ax,id\n1,,7\n", "in column ax has no value"},
    {"t,ax,id\n1,inf,7\n", "is not a number"},
    {"t,ax,id\n#REF!,1,7\n", "is not a number"},
    {"t,ax,id\n1,\x1b[2J,7\n", "\"?[2J\""},
    {"t,ax,id\n1,2,7.5\n", "is not an id"},
    {"t,ax,id\n1,2,-1\n", "is not an id"},
    {"t,ax,id,note\n1,2,3,\"open\n2,2,3,\n", "is not closed"},
    {"PK\x03\x04", "save it as CSV"},
};

START_TEST(what_is_unclear_is_refused_with_line_and_remedy)
{
    const char *result = read_table(refusals[_i][0], strlen(refusals[_i][0]));
    ck_assert_msg(strstr(result, refusals[_i][1]), "%s", result);
}
END_TEST

START_TEST(zero_bytes_and_endless_lines_are_refused)
{
    static char endless[4 * TEXT_LINE_MAX];
    memset(endless, 'x', sizeof(endless));
    ck_assert_pstr_ne(strstr(read_table(endless, sizeof(endless)), "f:1: the line is longer"), nullptr);
    ck_assert_pstr_ne(strstr(read_table(CLEAN "\0\0", sizeof(CLEAN) + 1), "f:4: a zero byte"), nullptr);
}
END_TEST

START_TEST(numbers_equal_the_c_library_s)
{
    struct rng rng = {1};
    for (int i = 0; i < 50000; i++) {
        char text[64];
        double value = 0, size = pow(10, rng_uniform(&rng, -30, 30) * (i % 50 ? 1 : 10));
        snprintf(text, sizeof(text), "%.*g", 1 + i % 17, rng_normal(&rng) * size);
        if (text_to_number(text, &value) || value != strtod(text, nullptr))
            ck_abort_msg("%s gave %.17g", text, value);
    }
}
END_TEST

START_TEST(a_lone_number_is_refused_if_it_could_mean_two_things)
{
    static const char *const bad[] = {"1,200", "-12,345", "",    "-",    ".",     "1e",
                                      "1.2.3", "1,2,3",   "1 2", "0x10", "1e999", "2 m"};
    double value;
    uint32_t whole;
    for (size_t i = 0; i < ARRAY_LEN(bad); i++)
        ck_assert_msg(text_to_number(bad[i], &value), "%s", bad[i]);
    ck_assert(!text_to_number("0,380", &value) && value == 0.38);
    ck_assert(!text_to_number("1.200", &value) && value == 1.2);
    ck_assert(!text_to_uint32("3,000,000", &whole) && whole == 3000000);
    ck_assert(!text_to_uint32("4294967295", &whole) && whole == UINT32_MAX);
    ck_assert(text_to_uint32("4294967296", &whole) && text_to_uint32("115.000", &whole));
}
END_TEST

/* The layout as it is printed, or the error. */
static const char *read_layout(const char *text)
{
    static char printed[4096];
    struct layout layout;
    if (layout_adopt(&layout, text_open_memory("f", text, strlen(text), error), error) < 0)
        return layout.count == 0 ? error : "places after a failure";
    FILE *out = fmemopen(printed, sizeof(printed), "w");
    layout_print(&layout, out);
    fclose(out);
    return printed;
}

#define LAYOUT_HEADER "id,x,y,z,sigma\n"
#define LAYOUT LAYOUT_HEADER "1,-3.25,5400000.125,0.1,0.3\n100,0,0.30000000000000004,2.5,0.02\n"

static const char *const layouts[][2] = {
    {LAYOUT, LAYOUT},
    {"Hall\r\nSigma [m];ID;X;Y;Z;note\r\n0,02;100;0;0,30000000000000004;2,5;door\r\n"
     "0,3;1;-3,25;5.400.000,125;0,1;\r\n",
     LAYOUT},
    {LAYOUT_HEADER, LAYOUT_HEADER},
    {"id,x,y,z\n1,0,0,0\n", "f:1: no column is named \"sigma\""},
    {"id,x [cm],y,z,sigma\n", "f:1: the column \"x [cm]\" is in another unit"},
    {LAYOUT "1,0,0,0,1\n", "f:4: id 1 is listed twice"},
    {LAYOUT "2,0,0,0,0\n", "f:4: sigma is 0"},
    {LAYOUT "2,0,0,0,300\n", "f:4: sigma is 300"},
    {LAYOUT "2,0,1e300,0,1\n", "f:4: y is 1e+300"},
    {LAYOUT "2,0,0,,1\n", "f:4: \"\" in column z has no value"},
    {LAYOUT "2,0,5,0,0,1\n", "f:4: 6 cells under a header of 5"},
};

START_TEST(a_layout_is_read_or_refused_with_its_line)
{
    const char *result = read_layout(layouts[_i][0]), *expected = layouts[_i][1];
    ck_assert_msg(strncmp(result, expected, strlen(expected) + (result != error)) == 0, "%s", result);
}
END_TEST

START_TEST(a_layout_has_a_limit)
{
    char text[2048] = LAYOUT_HEADER, *end = text + strlen(text);
    for (int id = 0; id < LAYOUT_PLACES_MAX; id++)
        end += sprintf(end, "%d,0,0,0,1\n", id);
    ck_assert_str_eq(read_layout(text), text);
    sprintf(end, "999,0,0,0,1\n");
    ck_assert_str_eq(read_layout(text), "f:67: more than 65 places: remove some");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_layout_is_read_or_refused_with_its_line, 0, ARRAY_LEN(layouts));
    tcase_add_test(tests, a_layout_has_a_limit);
    tcase_add_loop_test(tests, every_way_of_saving_gives_the_same_rows, 0, ARRAY_LEN(same_tables));
    tcase_add_loop_test(tests, wide_encodings_are_recognised, 0, ARRAY_LEN(encodings));
    tcase_add_loop_test(tests, lines_survive_the_edges_of_blocks, 0, ARRAY_LEN(encodings) + 1);
    tcase_add_loop_test(tests, what_is_unclear_is_refused_with_line_and_remedy, 0, ARRAY_LEN(refusals));
    tcase_add_test(tests, zero_bytes_and_endless_lines_are_refused);
    tcase_add_test(tests, numbers_equal_the_c_library_s);
    tcase_add_test(tests, a_lone_number_is_refused_if_it_could_mean_two_things);
}
