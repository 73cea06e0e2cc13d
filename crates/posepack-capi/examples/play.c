// Plays the humanoid through the C API, and prints the results as rows of floats.
//
//   cc play.c -I ../include libposepack_capi.a -lm -lpthread -ldl -o play && ./play humanoid.ppak

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "posepack.h"

#define EXPECT(status, call) expect(status, call, #call)
#define CHECK(call) EXPECT(POSEPACK_OK, call)

static void expect(PosepackStatus wanted, PosepackStatus found, const char *call) {
    if (found != wanted) {
        fprintf(stderr, "%s: %s\n", call, posepack_status_message(found));
        exit(1);
    }
}

static void print(const char *label, const void *floats, size_t size) {
    printf("%s", label);
    for (size_t at = 0; at < size; at += sizeof(float)) {
        float value;
        memcpy(&value, (const char *)floats + at, sizeof value);
        printf(" %.9g", value);
    }
    printf("\n");
}

int main(int argc, char **argv) {
    static uint8_t bytes[1 << 20];
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    if (!file) {
        fprintf(stderr, "usage: play humanoid.ppak\n");
        return 2;
    }
    size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);

    PosepackPack *pack;
    PosepackCounts counts;
    uint32_t walk, wave, hips, smile;
    CHECK(posepack_load(bytes, size, &pack));
    CHECK(posepack_counts(pack, &counts));
    CHECK(posepack_find_clip(pack, "walk", &walk));
    CHECK(posepack_find_clip(pack, "wave", &wave));
    CHECK(posepack_find_joint(pack, "hips", &hips));
    CHECK(posepack_find_weight(pack, 6, "smile", &smile));
    PosepackClip clip;
    PosepackJoint joint;
    CHECK(posepack_clip(pack, wave, &clip));
    CHECK(posepack_joint(pack, hips, &joint));
    PosepackAnimated parts;
    CHECK(posepack_animates(pack, walk, 0, &parts));
    printf("%s/%s %g %u %u %d %d\n", clip.name, joint.name, clip.duration, (unsigned)joint.parent, (unsigned)smile,
           parts.rotation, parts.translation);

    // Sampling.
    enum { MOST = 64 };
    PosepackTransform pose[MOST], other[MOST], rest[MOST], one;
    float weights[MOST], upper_body[MOST];
    const size_t n = counts.joints;
    CHECK(posepack_sample(pack, walk, 2.5f, POSEPACK_LOOP, pose, MOST));
    CHECK(posepack_rest_pose(pack, rest, MOST));
    CHECK(posepack_rest_pose(pack, other, MOST));
    CHECK(posepack_sample(pack, wave, 1.2f, POSEPACK_OVER, other, MOST));
    CHECK(posepack_sample_joint(pack, walk, 0.3f, 0, hips, &one));
    CHECK(posepack_sample_weights(pack, wave, 1.2f, 0, weights, MOST));
    print("pose", pose, n * sizeof *pose);
    print("joint", &one, sizeof one);
    print("weights", weights, counts.weights * sizeof *weights);

    // A cursor gives the same pose, and with a selection only some of its joints.
    static uint8_t memory[8192];
    PosepackCursor *cursor;
    PosepackTransform resumed[MOST];
    size_t needed;
    const uint8_t hips_only[] = {0, 1};
    CHECK(posepack_cursor_size(pack, &needed));
    CHECK(posepack_cursor_init(memory + 1, needed < sizeof memory ? needed : 0, &cursor));
    CHECK(posepack_cursor_sample(cursor, pack, wave, 0.1f, 0, resumed, MOST));
    CHECK(posepack_cursor_sample(cursor, pack, walk, 2.5f, POSEPACK_LOOP, resumed, MOST));
    print("resumed", resumed, n * sizeof *resumed);
    CHECK(posepack_cursor_select(cursor, hips_only, 2));
    CHECK(posepack_cursor_sample(cursor, pack, walk, 0.3f, 0, resumed, MOST));
    print("selected", resumed, 3 * sizeof *resumed);

    // Another skeleton, which has a tail, hips and a smile.
    const char *const joint_names[] = {"tail", "hips"};
    const PosepackWeightName weight_names[] = {{"face", "smile"}};
    PosepackBinding *binding;
    PosepackTransform bound[2] = {rest[0], rest[0]};
    uint32_t targets[2];
    float bound_smile = 0;
    CHECK(posepack_bind(pack, joint_names, 2, weight_names, 1, &binding));
    CHECK(posepack_bound_joint(binding, hips, &targets[0]));
    CHECK(posepack_bound_weight(binding, smile, &targets[1]));
    CHECK(posepack_sample_bound(binding, pack, walk, 0.3f, 0, resumed, MOST, bound, 2));
    CHECK(posepack_sample_bound_weights(binding, pack, wave, 1.2f, 0, weights, MOST, &bound_smile, 1));
    EXPECT(POSEPACK_BAD_ARGUMENT, posepack_sample_bound(binding, pack, walk, 0, 0, resumed, MOST, resumed, 2));
    posepack_unbind(binding);
    printf("targets %u %u %.9g\n", (unsigned)targets[0], (unsigned)targets[1], bound_smile);
    print("bound", &bound[1], sizeof *bound);

    // Root motion.
    PosepackMotion motion;
    CHECK(posepack_root_motion(pack, walk, 0, 0.25f, 2.5f, POSEPACK_LOOP | POSEPACK_GROUND, &motion));
    CHECK(posepack_remove_root_motion(pack, walk, 0, POSEPACK_GROUND, pose, MOST));
    motion = posepack_motion_mix(motion, posepack_motion_then(motion, motion), 0.25f);
    print("motion", &motion, sizeof motion);

    // Blending.
    PosepackTransform blended[MOST];
    for (size_t i = 0; i < n; i++) upper_body[i] = i >= 2 && i < 35;
    const PosepackLayer layers[] = {{pose, NULL, 1.0f}, {other, upper_body, 3.0f}};
    CHECK(posepack_rest_pose(pack, blended, MOST));
    CHECK(posepack_blend(blended, n, layers, 2));
    CHECK(posepack_cross_fade(blended, n, (PosepackLayer){rest, NULL, 0.25f}));
    CHECK(posepack_add_layer(blended, n, (PosepackLayer){other, NULL, 0.5f}, rest));
    print("blended", blended, n * sizeof *blended);

    // Matrices. A game takes the inverse bind matrices from its mesh; any will do here.
    PosepackMatrix scene[MOST], palette[2];
    PosepackDualQuaternion duals[2];
    const uint16_t skin[] = {10, 3};
    CHECK(posepack_to_scene(pack, blended, scene, n));
    CHECK(posepack_skin_matrices(scene, n, skin, scene, palette, 2));
    CHECK(posepack_skin_dual_quaternions(scene, n, skin, scene, duals, 2));
    print("palette", palette, sizeof palette);
    print("duals", duals, sizeof duals);

    // Mistakes come back as codes.
    EXPECT(POSEPACK_NOT_FOUND, posepack_find_clip(pack, "fly", &walk));
    EXPECT(POSEPACK_NOT_FOUND, posepack_sample(pack, counts.clips, 0, 0, pose, MOST));
    EXPECT(POSEPACK_NOT_FOUND, posepack_joint(pack, counts.joints, &joint));
    EXPECT(POSEPACK_BUFFER_TOO_SMALL, posepack_sample(pack, 0, 0, 0, pose, n - 1));
    EXPECT(POSEPACK_BAD_ARGUMENT, posepack_sample(pack, 0, 0, 0, NULL, n));
    EXPECT(POSEPACK_BAD_ARGUMENT, posepack_sample(pack, 0, 0, 64, pose, n));
    EXPECT(POSEPACK_BUFFER_TOO_SMALL, posepack_cursor_init(memory, 8, &cursor));
    EXPECT(POSEPACK_BAD_ARGUMENT, posepack_counts(NULL, &counts));
    EXPECT(POSEPACK_BAD_ARGUMENT, posepack_blend(pose, n, layers, 2));
    posepack_unload(pack);
    EXPECT(POSEPACK_DAMAGED, posepack_load(bytes, size - 1, &pack));
    EXPECT(POSEPACK_NOT_A_PACK, posepack_load(bytes + 1, size - 1, &pack));
    posepack_unload(pack);
    return 0;
}
