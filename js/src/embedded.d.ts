// Lets the types be checked before the package is built.
declare module "*/dist/embedded.js" {
  /** minfeat.wasm, gzipped and in base64. */
  export const gzippedWasm: string;
}
