// The two builds of the module. WebAssembly cannot choose its instructions as it runs, so the loader has to.

export const BUILDS = {
  fused: new URL("./frac-fused.wasm", import.meta.url),
  unfused: new URL("./frac-unfused.wasm", import.meta.url),
};
