const OCTET = /^(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)$/;
const MAPPED_PREFIX = "00000000000000000000ffff";

/** An IP address as a certificate holds it: 4 bytes for IPv4, mapped or not, else 16. Undefined if it is none. */
export function addressBytes(text: string): Buffer | undefined {
  if (!text.includes(":")) {
    const octets = text.split(".");
    return octets.length === 4 && octets.every((octet) => OCTET.test(octet))
      ? Buffer.from(octets.map(Number))
      : undefined;
  }
  const tailAt = text.lastIndexOf(":") + 1;
  const tail = addressBytes(text.slice(tailAt))?.toString("hex");
  const halves = (tail ? `${text.slice(0, tailAt)}${tail.slice(0, 4)}:${tail.slice(4)}` : text).split("::");
  const [before = [], after = []] = halves.map((half) => (half ? half.split(":") : []));
  const missing = 8 - before.length - after.length;
  if (halves.length > 2 || (halves.length === 2 ? missing < 1 : missing !== 0)) return undefined;
  const groups = [...before, ...Array<string>(missing).fill("0"), ...after];
  if (!groups.every((group) => /^[0-9a-f]{1,4}$/i.test(group))) return undefined;
  const hex = groups.map((group) => group.toLowerCase().padStart(4, "0")).join("");
  return Buffer.from(hex.startsWith(MAPPED_PREFIX) ? hex.slice(MAPPED_PREFIX.length) : hex, "hex");
}
