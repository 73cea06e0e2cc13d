// Prints the rotation of each joint, as a quaternion, for one clip at one time.
//
//   pose_static hero.ppak walk 0.5

#include <stdio.h>
#include <stdlib.h>

#include <posepack.h>

static void fail(const char *message) {
    fprintf(stderr, "%s\n", message);
    exit(1);
}

static void check(PosepackStatus status) {
    if (status != POSEPACK_OK) fail(posepack_status_message(status));
}

static uint8_t *read_file(const char *path, size_t *size) {
    FILE *file = fopen(path, "rb");
    if (!file || fseek(file, 0, SEEK_END) != 0) fail("cannot open the file");
    long length = ftell(file);
    uint8_t *bytes = length > 0 ? malloc((size_t)length) : NULL;
    if (!bytes) fail("cannot read the file");
    rewind(file);
    *size = fread(bytes, 1, (size_t)length, file);
    fclose(file);
    return bytes;
}

int main(int argc, char **argv) {
    if (argc != 4) fail("usage: pose PACK CLIP SECONDS");
    size_t size;
    uint8_t *bytes = read_file(argv[1], &size);

    PosepackPack *pack;
    PosepackCounts counts;
    uint32_t clip;
    check(posepack_load(bytes, size, &pack));
    check(posepack_counts(pack, &counts));
    check(posepack_find_clip(pack, argv[2], &clip));

    PosepackTransform *pose = calloc(counts.joints, sizeof *pose);
    check(posepack_sample(pack, clip, strtof(argv[3], NULL), 0, pose, counts.joints));
    for (uint32_t joint = 0; joint < counts.joints; joint++) {
        const float *rotation = pose[joint].rotation;
        printf("%.9g %.9g %.9g %.9g\n", rotation[0], rotation[1], rotation[2], rotation[3]);
    }

    free(pose);
    // The pack plays from the bytes, so it goes first.
    posepack_unload(pack);
    free(bytes);
    return 0;
}
