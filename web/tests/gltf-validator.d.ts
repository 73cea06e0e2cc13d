declare module "gltf-validator" {
  type Issues = { numErrors: number; numWarnings: number; messages: { severity: number }[] };
  export function validateBytes(bytes: Uint8Array): Promise<{ issues: Issues; info: { animationCount: number } }>;
}
