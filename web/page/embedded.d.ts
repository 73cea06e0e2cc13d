/** What `tools/build-page.js` puts into the page. */
declare module "page:embedded" {
  /** `worker.js` with all that it imports. */
  export const workerScript: string;
  /** The example character, in base64. */
  export const example: string;
  /** three.js's decoders of Draco meshes and KTX2 textures: a data URL for each file's name. */
  export const decoders: Record<string, string>;
}
