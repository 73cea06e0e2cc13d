/** The `posepack` command as WebAssembly, gzipped and in base64. `cargo xtask web` writes the module. */
declare const binary: string;
export default binary;
