/** node:crypto, loaded on first use because most renders never need it. */
export function nativeCrypto(): typeof import("node:crypto") {
  return require("node:crypto");
}
