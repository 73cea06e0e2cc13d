// Teaching three.js's materials to skin instances.
//
// three.js has no mesh that is both instanced and skinned, so its shaders have no use for the two
// defines together. This gives them one, in the chunks that all its materials share. Shadows,
// override materials and materials that a game swaps in then work with no further step.

import { ShaderChunk } from "three";

/** For each instance: the texel at which its palette starts. */
export const PALETTE_START = "posepackPaletteStart";
/** As a vertex's second joint: the vertex belongs to a rigid part. */
export const RIGID = -1;

const IS_CROWD = "#if defined( USE_SKINNING ) && defined( USE_INSTANCING )";

/** A matrix is three texels, one for each row. */
const DECLARATIONS = `
uniform mat4 bindMatrix;
uniform mat4 bindMatrixInverse;
uniform highp sampler2D boneTexture;
attribute vec2 ${PALETTE_START};

mat4 getBoneMatrix( const in float i ) {
  ivec2 first = ivec2( ${PALETTE_START} ) + ivec2( 3 * max( int( i ), 0 ), 0 );
  return transpose( mat4(
    texelFetch( boneTexture, first, 0 ),
    texelFetch( boneTexture, first + ivec2( 1, 0 ), 0 ),
    texelFetch( boneTexture, first + ivec2( 2, 0 ), 0 ),
    vec4( 0.0, 0.0, 0.0, 1.0 ) ) );
}`;

/**
 * Skinning turns a normal as it does a position, which is wrong under an uneven scale. An ordinary
 * mesh uses the inverse transpose, and so does a rigid part here, in a form that needs no division.
 */
const RIGID_NORMAL = `
if ( skinIndex.y == float( ${RIGID} ) ) {
  mat3 axes = mat3( boneMatX );
  mat3 cofactors = mat3( cross( axes[ 1 ], axes[ 2 ] ), cross( axes[ 2 ], axes[ 0 ] ), cross( axes[ 0 ], axes[ 1 ] ) );
  objectNormal = normalize( cofactors * posepackNormal ) * ( dot( axes[ 0 ], cofactors[ 0 ] ) < 0.0 ? -1.0 : 1.0 );
}`;

/** Changes nothing for any other mesh, and nothing more when it is called again. */
export function extendShaders() {
  const { skinning_pars_vertex: declarations, skinnormal_vertex: normals } = ShaderChunk;
  if (declarations.includes(PALETTE_START)) return;
  const forCrowds = (/** @type {string} */ code) => `${IS_CROWD}\n${code}\n#endif`;
  ShaderChunk.skinning_pars_vertex = forCrowds(`${DECLARATIONS}\n#else\n${declarations}`);
  ShaderChunk.skinnormal_vertex = [forCrowds("vec3 posepackNormal = objectNormal;"), normals, forCrowds(RIGID_NORMAL)].join("\n");
}
