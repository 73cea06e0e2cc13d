// Animates a crowd of humanoids in one call, and checks it against the separate calls.
//
//   cc crowd.c -I ../include libposepack_capi.a -lm -lpthread -ldl -o crowd && ./crowd humanoid.ppak

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "posepack.h"

#define EXPECT(status, call) require((call) == (status), #call)
#define CHECK(call) EXPECT(POSEPACK_OK, call)

enum { CHARACTERS = 100, LAYERS = 2, SKIN = 3, MOST_JOINTS = 64, WEIGHTS = 2, FRAME_BYTES = 1 << 20 };

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "failed: %s\n", what);
        exit(1);
    }
}

int main(int argc, char **argv) {
    static uint8_t bytes[1 << 20];
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    require(file != NULL, "usage: crowd humanoid.ppak");
    size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);

    PosepackPack *pack;
    PosepackCounts counts;
    uint32_t walk, wave;
    CHECK(posepack_load(bytes, size, &pack));
    CHECK(posepack_counts(pack, &counts));
    require(counts.joints <= MOST_JOINTS && counts.weights == WEIGHTS, "it is the humanoid");
    CHECK(posepack_find_clip(pack, "walk", &walk));
    CHECK(posepack_find_clip(pack, "wave", &wave));

    // Once: the memory, and the rig. A game takes the skin's joints and matrices from its mesh.
    size_t least;
    PosepackCrowd *crowd;
    CHECK(posepack_crowd_size(pack, &least));
    void *memory = malloc(least + FRAME_BYTES);
    CHECK(posepack_crowd_init(memory, least + FRAME_BYTES, &crowd));
    const uint32_t skin_nodes[SKIN] = {10, 3, 40};
    uint16_t skin[SKIN];
    uint32_t found;
    for (int i = 0; i < SKIN; i++) {
        CHECK(posepack_find_node(pack, skin_nodes[i], &found));
        skin[i] = (uint16_t)found;
    }
    CHECK(posepack_find_joint(pack, "hand.l", &found));
    const uint16_t hand = (uint16_t)found;
    const PosepackMatrix identity = {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}};
    const PosepackMatrix inverse_bind[SKIN] = {identity, identity, identity};
    const PosepackRig rig = {
        .joints = skin, .inverse_bind = inverse_bind, .joint_count = SKIN,
        .sockets = &hand, .socket_count = 1,
        .root_joint = 0, .flags = POSEPACK_ROOT_MOTION | POSEPACK_GROUND,
    };
    float upper_body[MOST_JOINTS];
    for (size_t joint = 0; joint < counts.joints; joint++) upper_body[joint] = joint >= 2 && joint < 35;

    // In each frame: what each character plays, and one call.
    static PosepackPlaying layers[CHARACTERS][LAYERS];
    static PosepackPaletteMatrix palettes[CHARACTERS * SKIN];
    static PosepackMatrix hands[CHARACTERS];
    static float weights[CHARACTERS * WEIGHTS];
    static PosepackMotion motions[CHARACTERS];
    for (int i = 0; i < CHARACTERS; i++) {
        const float time = 0.1f * (float)i;
        layers[i][0] = (PosepackPlaying){.clip = walk, .flags = POSEPACK_LOOP, .time = time, .previous_time = time - 0.25f};
        layers[i][1] = (PosepackPlaying){.clip = wave, .time = 1.2f, .previous_time = 1.2f, .weight = 1, .mask = upper_body};
    }
    PosepackCrowdOutput output = {
        .palettes = palettes, .palette_count = CHARACTERS * SKIN,
        .sockets = hands, .socket_count = CHARACTERS,
        .weights = weights, .weight_count = CHARACTERS * WEIGHTS,
        .motions = motions, .motion_count = CHARACTERS,
    };
    CHECK(posepack_crowd_animate(crowd, pack, rig, &layers[0][0], LAYERS, CHARACTERS, output));

    // The separate calls give the same.
    for (int i = 0; i < CHARACTERS; i++) {
        const PosepackPlaying *base = &layers[i][0];
        PosepackTransform pose[MOST_JOINTS], other[MOST_JOINTS];
        PosepackMatrix scene[MOST_JOINTS];
        PosepackMotion motion;
        float waving[WEIGHTS];
        CHECK(posepack_sample(pack, walk, base->time, POSEPACK_LOOP, pose, MOST_JOINTS));
        CHECK(posepack_remove_root_motion(pack, walk, 0, POSEPACK_GROUND, pose, MOST_JOINTS));
        CHECK(posepack_root_motion(pack, walk, 0, base->previous_time, base->time, POSEPACK_LOOP | POSEPACK_GROUND, &motion));
        CHECK(posepack_sample(pack, wave, 1.2f, 0, other, MOST_JOINTS));
        CHECK(posepack_sample_weights(pack, wave, 1.2f, 0, waving, WEIGHTS));
        CHECK(posepack_cross_fade(pose, counts.joints, (PosepackLayer){other, upper_body, 1}));
        CHECK(posepack_to_scene(pack, pose, scene, counts.joints));
        require(memcmp(hands[i].columns[3], scene[hand].columns[3], 4 * sizeof(float)) == 0, "the same socket");
        require(memcmp(&motions[i], &motion, sizeof motion) == 0, "the same motion");
        require(waving[1] > 0 && weights[WEIGHTS * i + 1] == waving[1], "the same weight");
        for (int row = 0; row < 3; row++)
            require(palettes[SKIN * i + 2].rows[row][3] == scene[skin[2]].columns[3][row], "the same palette");
    }

    // Mistakes come back as codes.
    EXPECT(POSEPACK_BUFFER_TOO_SMALL, posepack_crowd_animate(crowd, pack, rig, &layers[0][0], 1, 2 * CHARACTERS, output));
    EXPECT(POSEPACK_BAD_ARGUMENT, posepack_crowd_animate(crowd, pack, rig, &layers[0][0], 0, CHARACTERS, output));
    layers[0][1].mask = weights;
    EXPECT(POSEPACK_BAD_ARGUMENT, posepack_crowd_animate(crowd, pack, rig, &layers[0][0], LAYERS, CHARACTERS, output));
    layers[0][0].clip = counts.clips;
    EXPECT(POSEPACK_NOT_FOUND, posepack_crowd_animate(crowd, pack, rig, &layers[0][0], 1, 1, output));
    CHECK(posepack_crowd_init(memory, least / 2, &crowd));
    EXPECT(POSEPACK_BUFFER_TOO_SMALL, posepack_crowd_animate(crowd, pack, rig, &layers[1][0], 1, 1, output));
    output.palettes = memory;
    EXPECT(POSEPACK_BAD_ARGUMENT, posepack_crowd_animate(crowd, pack, rig, &layers[1][0], 1, 1, output));

    free(memory);
    posepack_unload(pack);
    printf("%d characters match the separate calls\n", CHARACTERS);
    return 0;
}
