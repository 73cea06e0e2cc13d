/** The WebAssembly for crowds, gzipped and in base64. `cargo xtask web` writes the module. */
declare const binary: string;
export default binary;
