// The posepack runtime. Generated from the posepack-capi crate: do not edit.
//
// Every pointer must be null, or valid for the count that goes with it. Null, misaligned, short and overlapping
// buffers are reported as errors. A buffer that is read, as the pose of a blend is, must be
// initialized. One that is only written need not be. No other thread may use a buffer while a call
// writes it, or write one while a call reads it.
// Only posepack_load and posepack_bind allocate. A loaded pack may be used from many threads at once.

#ifndef POSEPACK_H
#define POSEPACK_H

#include <stddef.h>
#include <stdint.h>

// In a rig's list of joints: the scene itself, for a part that no joint moves.
#define POSEPACK_NO_JOINT 65535

// The most layers in one blend.
#define POSEPACK_MAX_LAYERS 32

// The parent of a root, and the target of what matches nothing.
#define POSEPACK_NONE 4294967295

// Flag: repeat the clip, instead of holding its first and last pose.
#define POSEPACK_LOOP 1

// Flag for whole poses and weights: write only what the clip animates.
#define POSEPACK_OVER 2

// Flag for root motion: take only the translation across the ground and the turn about the scene's Y axis.
#define POSEPACK_GROUND 4

// Flag for a crowd's rig: take root motion out of every layer.
#define POSEPACK_ROOT_MOTION 8

// Flag for root motion: take only the translation across the ground, and no turn.
#define POSEPACK_TRAVEL 16

// Which joint and which morph weight of another skeleton each of a pack's drives.
typedef struct PosepackBinding PosepackBinding;

// Keeps decoded frames for many characters of one pack. One thread may use it at a time.
typedef struct PosepackCrowd PosepackCrowd;

// Remembers what it has decoded of a clip. One thread may use it at a time.
typedef struct PosepackCursor PosepackCursor;

// A loaded `.ppak` file.
typedef struct PosepackPack PosepackPack;

// What a function returns. Later releases may add codes.
typedef int32_t PosepackStatus;

// One morph weight of another skeleton. Each name is UTF-8 ending in a zero byte, or null for none.
typedef struct PosepackWeightName {
  // Its joint's.
  const char *joint;
  // Its morph target's.
  const char *weight;
} PosepackWeightName;

// A joint relative to its parent: scale, then rotation, then translation.
typedef struct PosepackTransform {
  // A unit quaternion: x, y, z, w.
  float rotation[4];
  // In the parent's units.
  float translation[3];
  // Along the joint's own axes.
  float scale[3];
} PosepackTransform;

// An affine matrix, as in glTF.
typedef struct PosepackMatrix {
  // The last column is the translation.
  float columns[4][4];
} PosepackMatrix;

// What all the characters of a crowd have in common. Set the members that you do not need to zero.
typedef struct PosepackRig {
  // For each joint of the skin: the pack's joint, or `POSEPACK_NO_JOINT`.
  const uint16_t *joints;
  // For each joint of the skin.
  const struct PosepackMatrix *inverse_bind;
  // The joints of the skin.
  size_t joint_count;
  // The joints whose scene matrices are wanted.
  const uint16_t *sockets;
  // How many there are.
  size_t socket_count;
  // The joint whose motion `POSEPACK_ROOT_MOTION` takes out of every layer.
  uint32_t root_joint;
  // `POSEPACK_ROOT_MOTION`, and with it perhaps `POSEPACK_GROUND` or `POSEPACK_TRAVEL`.
  uint32_t flags;
} PosepackRig;

// One layer of one character. The first is its base, whose weight and mask are not used. Each
// further layer is faded in over all before it.
typedef struct PosepackPlaying {
  // Its index in the pack.
  uint32_t clip;
  // `POSEPACK_LOOP`, or zero.
  uint32_t flags;
  // In seconds.
  float time;
  // The time in the frame before, which root motion is measured from. With root motion, always
  // set it, and let both times run on past the end of a looping clip.
  float previous_time;
  // At 0 the layer costs next to nothing. At 1 it hides those before it.
  float weight;
  // Null, or a factor on the weight for each of the pack's joints.
  const float *mask;
} PosepackPlaying;

// A skinning matrix as its first three rows. In GLSL it is a `mat3x4`, for `vec4(position, 1) * matrix`.
typedef struct PosepackPaletteMatrix {
  // Each ends with a part of the translation.
  float rows[3][4];
} PosepackPaletteMatrix;

// A rotation and then a translation, in the character's space and in scene units.
typedef struct PosepackMotion {
  // A unit quaternion: x, y, z, w.
  float rotation[4];
  // The change of position.
  float translation[3];
} PosepackMotion;

// Where a crowd is written, one character after another. Each count is the room in its buffer.
// A buffer other than the palettes may be null, and is then left out.
typedef struct PosepackCrowdOutput {
  // For each character, a matrix for each joint of the skin.
  struct PosepackPaletteMatrix *palettes;
  // In matrices.
  size_t palette_count;
  // For each character, the scene matrix of each socket.
  struct PosepackMatrix *sockets;
  // In matrices.
  size_t socket_count;
  // For each character, all the pack's morph weights.
  float *weights;
  // In weights.
  size_t weight_count;
  // Only for a rig with root motion: each character's, since the layers' previous times.
  struct PosepackMotion *motions;
  // In motions.
  size_t motion_count;
} PosepackCrowdOutput;

// How much a pack holds.
typedef struct PosepackCounts {
  // The length of a pose.
  uint32_t joints;
  // Morph weights, over all joints.
  uint32_t weights;
  // Clips.
  uint32_t clips;
} PosepackCounts;

// One joint of a pack.
typedef struct PosepackJoint {
  // UTF-8, ending in a zero byte. It lives as long as the pack.
  const char *name;
  // A lower index, or `POSEPACK_NONE`.
  uint32_t parent;
  // The glTF node that it came from.
  uint32_t node;
  // Where its morph weights start among all of them.
  uint32_t first_weight;
  // How many it has.
  uint32_t weight_count;
} PosepackJoint;

// One clip of a pack.
typedef struct PosepackClip {
  // UTF-8, ending in a zero byte. It lives as long as the pack.
  const char *name;
  // In seconds.
  float duration;
} PosepackClip;

// A pose, and how much it counts.
typedef struct PosepackLayer {
  // One for each joint.
  const struct PosepackTransform *pose;
  // Null, or a factor on the weight for each joint.
  const float *mask;
  // A negative or NaN weight counts as zero.
  float weight;
} PosepackLayer;

// A rotation and a translation as a unit dual quaternion.
typedef struct PosepackDualQuaternion {
  // The rotation: x, y, z, w.
  float real[4];
  // Half the translation, times the rotation.
  float dual[4];
} PosepackDualQuaternion;

// Which parts of a joint a clip animates. Each is 0 or 1.
typedef struct PosepackAnimated {
  // Its rotation.
  uint8_t rotation;
  // Its translation.
  uint8_t translation;
  // Its scale.
  uint8_t scale;
} PosepackAnimated;

// It worked.
#define POSEPACK_OK 0

// A pointer is null or misaligned, an output overlaps an input, a flag is unknown, or there are too many layers.
#define POSEPACK_BAD_ARGUMENT 1

// There is no clip, joint or weight of that name or index.
#define POSEPACK_NOT_FOUND 2

// A buffer has fewer entries than the skeleton needs.
#define POSEPACK_BUFFER_TOO_SMALL 3

// The bytes are some other kind of file.
#define POSEPACK_NOT_A_PACK 4

// A later release wrote the file.
#define POSEPACK_NEWER_VERSION 5

// The file is truncated or damaged.
#define POSEPACK_DAMAGED 6

// A bug in posepack.
#define POSEPACK_INTERNAL_ERROR 7

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Matches a pack's joints and morph weights to those of another skeleton, which are given in its order.
//
// Joints that share a name match in order. Weights match by their joint's name and their own, or where either has
// none, by their place in the joint. This allocates the binding, until `posepack_unbind`.
PosepackStatus posepack_bind(const struct PosepackPack *pack,
                             const char *const *joint_names,
                             size_t joint_count,
                             const struct PosepackWeightName *weight_names,
                             size_t weight_count,
                             struct PosepackBinding **binding);

// Frees what `posepack_bind` made. Null is allowed.
void posepack_unbind(struct PosepackBinding *binding);

// The other skeleton's joint that one of the pack's drives, or `POSEPACK_NONE`.
PosepackStatus posepack_bound_joint(const struct PosepackBinding *binding, uint32_t joint, uint32_t *target);

// The other skeleton's morph weight that one of the pack's drives, or `POSEPACK_NONE`.
PosepackStatus posepack_bound_weight(const struct PosepackBinding *binding, uint32_t weight, uint32_t *target);

// Writes what a clip animates over the other skeleton's pose. `scratch` needs an entry for each joint of the pack.
PosepackStatus posepack_sample_bound(const struct PosepackBinding *binding,
                                     const struct PosepackPack *pack,
                                     uint32_t clip,
                                     float time,
                                     uint32_t flags,
                                     struct PosepackTransform *scratch,
                                     size_t scratch_count,
                                     struct PosepackTransform *pose,
                                     size_t count);

// The same for morph weights. `scratch` needs an entry for each weight of the pack.
PosepackStatus posepack_sample_bound_weights(const struct PosepackBinding *binding,
                                             const struct PosepackPack *pack,
                                             uint32_t clip,
                                             float time,
                                             uint32_t flags,
                                             float *scratch,
                                             size_t scratch_count,
                                             float *weights,
                                             size_t count);

// The least memory for a crowd of any number of a pack's characters. Whatever more it gets holds
// decoded frames, for which 1 MB is a good start.
PosepackStatus posepack_crowd_size(const struct PosepackPack *pack, size_t *size);

// Makes a crowd in `size` bytes of any alignment, which must stay where they are. There is nothing to free.
PosepackStatus posepack_crowd_init(void *memory, size_t size, struct PosepackCrowd **crowd);

// From clips to skinning palettes, with the bits of `posepack_sample`, `posepack_cross_fade`,
// `posepack_to_scene` and `posepack_skin_matrices`.
//
// `layers` has `layers_each` for the first character, then as many for the second, and so on. That
// is 1 to `POSEPACK_MAX_LAYERS`. Up to 8 are the quickest. Give a further layer that a character
// does not need the weight 0, and any clip of the pack.
// After an error, the output may have been written for some of the characters.
PosepackStatus posepack_crowd_animate(struct PosepackCrowd *crowd,
                                      const struct PosepackPack *pack,
                                      struct PosepackRig rig,
                                      const struct PosepackPlaying *layers,
                                      size_t layers_each,
                                      size_t characters,
                                      struct PosepackCrowdOutput output);

// The bytes that a cursor needs for any clip of a pack.
PosepackStatus posepack_cursor_size(const struct PosepackPack *pack, size_t *size);

// Makes a cursor in `size` bytes of any alignment, which must stay where they are. There is nothing to free.
PosepackStatus posepack_cursor_init(void *memory, size_t size, struct PosepackCursor **cursor);

// From now on the cursor writes only the joints whose entry is not zero, in about as much less time.
//
// The entries are copied. Joints past `count` are left out too. Null selects all again.
PosepackStatus posepack_cursor_select(struct PosepackCursor *cursor, const uint8_t *joints, size_t count);

// Like `posepack_sample`, with the same bits, but quicker while it is handed the same clip. `POSEPACK_OVER` is not allowed.
//
// It is right at any time, and for any clip of any pack. With too little memory for one, it keeps nothing.
// The pose may not lie in the cursor's memory.
PosepackStatus posepack_cursor_sample(struct PosepackCursor *cursor,
                                      const struct PosepackPack *pack,
                                      uint32_t clip,
                                      float time,
                                      uint32_t flags,
                                      struct PosepackTransform *pose,
                                      size_t count);

// Validates a `.ppak`, or finds the one in a `.glb` that `posepack compress --model` wrote.
//
// The bytes are not copied: they must stay as they are until `posepack_unload`.
PosepackStatus posepack_load(const uint8_t *bytes, size_t size, struct PosepackPack **pack);

// Frees what `posepack_load` made. Null is allowed.
void posepack_unload(struct PosepackPack *pack);

// How many joints, weights and clips a pack has.
PosepackStatus posepack_counts(const struct PosepackPack *pack, struct PosepackCounts *counts);

// Describes a joint.
PosepackStatus posepack_joint(const struct PosepackPack *pack, uint32_t joint, struct PosepackJoint *info);

// Describes a clip.
PosepackStatus posepack_clip(const struct PosepackPack *pack, uint32_t clip, struct PosepackClip *info);

// Finds the first joint of a name.
PosepackStatus posepack_find_joint(const struct PosepackPack *pack, const char *joint_name, uint32_t *joint);

// Finds the joint that came from a glTF node, such as one of a skin's joints.
PosepackStatus posepack_find_node(const struct PosepackPack *pack, uint32_t node, uint32_t *joint);

// Finds the first clip of a name.
PosepackStatus posepack_find_clip(const struct PosepackPack *pack, const char *clip_name, uint32_t *clip);

// Finds a joint's morph weight by the name of its target. The index counts over all joints.
PosepackStatus posepack_find_weight(const struct PosepackPack *pack,
                                    uint32_t joint,
                                    const char *weight_name,
                                    uint32_t *weight);

// Moves a pose of `count` joints towards a layer: not at all at weight 0, and all the way at 1.
PosepackStatus posepack_cross_fade(struct PosepackTransform *pose, size_t count, struct PosepackLayer towards);

// Writes the weighted mean of the layers. A joint to which no layer gives any weight is left as it is.
PosepackStatus posepack_blend(struct PosepackTransform *pose,
                              size_t count,
                              const struct PosepackLayer *layers,
                              size_t layer_count);

// Adds to a pose how a layer differs from a reference pose, scaled by the layer's weight.
PosepackStatus posepack_add_layer(struct PosepackTransform *pose,
                                  size_t count,
                                  struct PosepackLayer layer,
                                  const struct PosepackTransform *reference);

// Writes each joint's matrix in scene space. Both buffers have `count` entries.
PosepackStatus posepack_to_scene(const struct PosepackPack *pack,
                                 const struct PosepackTransform *pose,
                                 struct PosepackMatrix *scene,
                                 size_t count);

// Writes `scene[joints[i]] * inverse_bind[i]` to `palette[i]`, for the `count` joints of a skin.
PosepackStatus posepack_skin_matrices(const struct PosepackMatrix *scene,
                                      size_t scene_count,
                                      const uint16_t *joints,
                                      const struct PosepackMatrix *inverse_bind,
                                      struct PosepackMatrix *palette,
                                      size_t count);

// Like `posepack_skin_matrices`, but keeps only each matrix's rotation and translation.
PosepackStatus posepack_skin_dual_quaternions(const struct PosepackMatrix *scene,
                                              size_t scene_count,
                                              const uint16_t *joints,
                                              const struct PosepackMatrix *inverse_bind,
                                              struct PosepackDualQuaternion *palette,
                                              size_t count);

// Tells which parts of a joint the source had tracks for.
PosepackStatus posepack_animates(const struct PosepackPack *pack,
                                 uint32_t clip,
                                 uint32_t joint,
                                 struct PosepackAnimated *parts);

// Writes the rest pose.
PosepackStatus posepack_rest_pose(const struct PosepackPack *pack, struct PosepackTransform *pose, size_t count);

// Writes every joint's local transform at a time in seconds.
PosepackStatus posepack_sample(const struct PosepackPack *pack,
                               uint32_t clip,
                               float time,
                               uint32_t flags,
                               struct PosepackTransform *pose,
                               size_t count);

// Writes one joint's local transform.
PosepackStatus posepack_sample_joint(const struct PosepackPack *pack,
                                     uint32_t clip,
                                     float time,
                                     uint32_t flags,
                                     uint32_t joint,
                                     struct PosepackTransform *transform);

// Writes every morph weight.
PosepackStatus posepack_sample_weights(const struct PosepackPack *pack,
                                       uint32_t clip,
                                       float time,
                                       uint32_t flags,
                                       float *weights,
                                       size_t count);

// How a joint's motion moves the character from one time to another, in the character's space at `from`.
//
// With `POSEPACK_LOOP` it carries on across any number of seams. Time may run backwards.
PosepackStatus posepack_root_motion(const struct PosepackPack *pack,
                                    uint32_t clip,
                                    uint32_t joint,
                                    float from,
                                    float to,
                                    uint32_t flags,
                                    struct PosepackMotion *motion);

// One motion followed by the next, which is given in the space where the first ends.
struct PosepackMotion posepack_motion_then(struct PosepackMotion first, struct PosepackMotion next);

// The motion during a cross-fade: `a` at weight 0, and `b` at 1.
struct PosepackMotion posepack_motion_mix(struct PosepackMotion a, struct PosepackMotion b, float weight);

// Takes a joint's motion out of a pose that was sampled from the clip. Do so before blending.
PosepackStatus posepack_remove_root_motion(const struct PosepackPack *pack,
                                           uint32_t clip,
                                           uint32_t joint,
                                           uint32_t flags,
                                           struct PosepackTransform *pose,
                                           size_t count);

// A status in words. The text is static.
const char *posepack_status_message(PosepackStatus status);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* POSEPACK_H */
