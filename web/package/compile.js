// From an embedded module to WebAssembly that can run.

/** @param {string} binary Gzipped, and in base64. */
export async function compile(binary) {
  const text = atob(binary);
  const zipped = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
  const reader = new Blob([zipped]).stream().pipeThrough(new DecompressionStream("gzip")).getReader();
  // A `Response` would read it in one line, but Node takes longer to load that class than all the rest.
  const chunks = [];
  for (let read = await reader.read(); !read.done; read = await reader.read()) chunks.push(read.value);
  try {
    return await WebAssembly.compile(await new Blob(chunks).arrayBuffer());
  } catch (cause) {
    const needs = "WebAssembly with SIMD, and 'wasm-unsafe-eval' in the script-src of any Content-Security-Policy";
    throw new Error(`posepack: the decoder did not start; it needs ${needs}`, { cause });
  }
}
