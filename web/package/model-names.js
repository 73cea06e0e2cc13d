// The names by which a model is known. `docs/model.md` specifies them.

/** The extension. */
export const NAME = "POSEPACK_animation";
/** How the name of the placeholder animation starts. */
export const PLACEHOLDER_PREFIX = "posepack: the clips are compressed";
