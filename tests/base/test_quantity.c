#include "base/array.h"
#include "base/quantity.h"
#include "base/random.h"
#include "base/text.h"
#include "support/check.h"

TEST(times_are_exact)
{
    static const struct {
        const char *text;
        int64_t ns;
    } cases[] = {
        {"0", 0},           {"0.1ms", 100000},     {" 250 us ", 250000},
        {"1e-3s", 1000000}, {"1h", 3600000000000}, {"1.5ns", 2},
        {"2MS", 2000000},   {"3\xC2\xB5s", 3000},  {"9.999999999999999999e-1s", 1000000000}};
    for (size_t i = 0; i < CB_COUNT(cases); i++) {
        cb_error error;
        int64_t ns;
        assert_ok(cb_parse_time(cases[i].text, &ns, &error), error);
        assert_int_equal(ns, cases[i].ns);
    }
}

TEST(bad_times_are_refused_with_the_reason)
{
    static const char *const cases[][2] = {
        {"10", "no unit"},         {"2,5ms", "decimal point"},  {"-1ms", "out of range"},
        {"2401h", "out of range"}, {"1e9999s", "out of range"}, {"0.1ns", "out of range"},
        {"ms", "not a time"},      {"1ms2", "not a time"},      {"", "not a time"}};
    for (size_t i = 0; i < CB_COUNT(cases); i++) {
        cb_error error;
        int64_t ns;
        assert_false(cb_parse_time(cases[i][0], &ns, &error));
        assert_contains(error.message, cases[i][1]);
    }
}

TEST(other_quantities)
{
    uint32_t bitrate;
    int64_t value;
    double real;
    require(cb_parse_bitrate("83.333 kbit/s", &bitrate, NULL) && bitrate == 83333);
    require(cb_parse_bitrate("2M", &bitrate, NULL) && bitrate == 2000000);
    require(!cb_parse_bitrate("500", &bitrate, NULL));
    require(cb_parse_drift("-0.5%", &value, NULL) && value == -5000000);
    require(cb_parse_distance("30cm", &value, NULL) && value == 300);
    require(cb_parse_rate("1/100ms", &real, NULL) && real == 10);
    require(cb_parse_fraction("87.5%", &real, NULL) && real == 0.875);
    require(!cb_parse_fraction("1.1", &real, NULL) && !cb_parse_real("nan", &real, NULL));
    require(cb_parse_integer("010", 0, 99, &value, NULL) && value == 10);
    require(!cb_parse_integer("18446744073709551617", 0, 99, &value, NULL));
}

TEST(literals_read_back_exactly)
{
    cb_random random = cb_random_stream(1, 0);
    for (int i = 0; i < 5000; i++) {
        const int64_t ns = cb_random_between(&random, 0, CB_MAX_TIME_NS >> (i % 50));
        const double real = cb_random_unit(&random) / (i + 1);
        int64_t ns_again;
        double real_again;
        require(cb_parse_time(cb_time_literal(ns).text, &ns_again, NULL) && ns_again == ns);
        require(cb_parse_real(cb_real_literal(real).text, &real_again, NULL) && real_again == real);
    }
}

TEST(labels)
{
    char digits[CB_DECIMAL_BYTES];
    assert_string_equal(cb_time_label(3410000).text, "3.41 ms");
    assert_string_equal(cb_bitrate_label(500000).text, "500 kbit/s");
    assert_string_not_equal(cb_percent_label(0.999999).text, "100.0 %");
    assert_string_equal(cb_id_label(0x120, true).text, "0x00000120");
    assert_int_equal(cb_write_decimal(digits, -50, 3), 5);
    assert_string_equal(digits, "-0.05");
    cb_write_decimal(digits, INT64_MIN, 18);
    assert_string_equal(digits, "-9.223372036854775808");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(times_are_exact),  cmocka_unit_test(bad_times_are_refused_with_the_reason),
        cmocka_unit_test(other_quantities), cmocka_unit_test(literals_read_back_exactly),
        cmocka_unit_test(labels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
