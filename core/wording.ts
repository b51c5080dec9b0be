/** In decimal units, such as "1.2 GB" and "40 MB". */
export function formatBytes(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB"];
  let [size, unit] = [bytes, 0];
  for (; size >= 999.5 && unit < units.length - 1; unit++) size /= 1000;
  return `${size.toFixed(unit > 0 && size < 9.95 ? 1 : 0)} ${units[unit]}`;
}

/** Such as "1 file" and "1,200 files". */
export function formatCount(count: number, one: string, many = `${one}s`): string {
  // toLocaleString would load the locale's data, which costs a short command more than its work.
  const digits = String(count).replace(/\B(?=(\d{3})+$)/g, ",");
  return `${digits} ${count === 1 ? one : many}`;
}

/** For text that is the vendor's or the cluster's, and must not move the cursor. */
export function oneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, " ").trim();
}
