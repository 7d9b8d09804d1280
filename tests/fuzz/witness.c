/* What is read as a witness can be played, and stays within the bounds of its network. */
#include "targets.h"

#include "formats/network/read.h"
#include "witness/timeline.h"
#include "witness/witness_file.h"

static const char network_text[] =
    "buses:\n"
    "  front:\n"
    "    bitrate: 1M\n"
    "    errors: {count: 1, per: 10ms}\n"
    "    nodes: {Sensor: {poll: 100us, drift: 100ppm}}\n"
    "    messages:\n"
    "      Speed: {id: 1, bytes: 8, sender: Sensor, period: 10ms, jitter: 50us}\n"
    "      Noise: {id: 2, bytes: 8, min_gap: 10ms}\n"
    "  rear: {bitrate: 500k, messages: {SpeedCopy: {id: 1, bytes: 8}}}\n"
    "routes: [{from: front/Speed, to: rear/SpeedCopy, delay: 300us}]\n";

static void play(const cb_survey *survey, cb_witness *witness)
{
    cb_error error = {0};
    cb_timeline timeline;
    if (!cb_witness_play(witness, &error) || !cb_timeline_of(witness, &timeline, &error))
        fuzz_fail("a witness can be played", error.message);
    if (timeline.reached_ns > survey->bounds_ns[witness->message])
        fuzz_fail("no replay exceeds a bound", "");
    cb_timeline_free(&timeline);
}

void fuzz_witness(const fuzz_target *target, const cb_text *input)
{
    (void)input;
    cb_error error = {0};
    cb_network *network =
        cb_network_parse("network.yaml", network_text, sizeof network_text - 1, NULL, &error);
    cb_bounds *bounds = network ? cb_analyze(network, 0, &error) : NULL;
    cb_survey survey;
    if (!bounds || !cb_survey_open(&survey, bounds, &error))
        fuzz_fail("the network is valid", error.message);
    cb_witness witness;
    int64_t saved_ns = 0;
    if (fuzz_explained(cb_witness_load(target->format, survey.plan, &witness, &saved_ns, &error),
                       &error))
        play(&survey, &witness);
    cb_witness_free(&witness);
    cb_survey_free(&survey);
    cb_bounds_free(bounds);
    cb_network_free(network);
}
